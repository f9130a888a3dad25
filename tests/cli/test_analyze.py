"""qpump analyze: known physics from small runs, and known fits from data put into real files."""

import json
import shutil

import h5py
import numpy as np
import pytest
from harness import load, qpump

GOLDEN = 2 / (1 + 5**0.5)


def run(path, *words, **options):
    qpump("run", *words, output=path, quiet=True, **options)
    return path


def analyze(path, *words, **options):
    return json.loads(qpump("analyze", path, "--json", *words, **options).stdout)


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "sweep.h5"
    return run(path, sweep="epsilon=0.1,0.9", sites=12, cycles=200, samples=4, measure="work")


def test_rates_are_quantized_and_equal_a_plain_fit(sweep):
    report = analyze(sweep, resamples=4000)
    for index, expected in enumerate([0, -1]):
        point, data = report["points"][index], load(sweep, index)
        slopes = np.polyfit(data["time"][100:], data["delta_e2"][:, 100:].T, 1)[0]
        rates = slopes / (GOLDEN / (2 * np.pi))
        assert point["pump_rate"] == pytest.approx(rates.mean(), abs=1e-10)
        assert point["pump_rate_error"] == pytest.approx(rates.std(ddof=1) / 2, rel=0.05)
        assert point["pump_rate"] == pytest.approx(expected, abs=0.03)
        assert point["pump_rate_predicted"] == expected
        assert point["drive_2_rate"] == pytest.approx(slopes.mean(), abs=1e-10)
        assert point["drive_1_rate"] == pytest.approx(-slopes.mean(), abs=0.003)
    trivial, topological = report["points"]
    missing = 200 + data["delta_e2"][:, -1].mean() / GOLDEN
    assert topological["quanta_not_pumped"] == pytest.approx(missing)
    assert "quanta_not_pumped" not in trivial and "localization_length" not in trivial


def test_the_table_comes_once_and_where_chooses_points(sweep):
    table = qpump("analyze", sweep, ranks=2, where="epsilon=0.9").stdout.splitlines()
    (row,) = [line.split() for line in table if line.startswith("pump_rate")]
    assert row[1:3] == ["0.9", "4"] and float(row[3]) == pytest.approx(-1, abs=0.03)
    assert "no point" in qpump("analyze", sweep, where="epsilon=0.7", expect=2).stderr
    assert "no such parameter" in qpump("analyze", sweep, where="eps=0.9", expect=2).stderr
    assert "3 distances" in qpump("analyze", sweep, window="5,6", expect=2).stderr


def test_the_critical_rate_is_half(tmp_path):
    options = {"sites": 64, "fill": 32, "cycles": 100, "samples": 16, "measure": "work"}
    (point,) = analyze(run(tmp_path / "half.h5", epsilon=0.5, **options))["points"]
    assert point["pump_rate"] == pytest.approx(-0.5, abs=0.1 + 2 * point["pump_rate_error"])
    assert point["pump_rate_error"] < 0.1


def test_one_sample_gives_no_error_and_two_records_no_rate(tmp_path):
    path = run(tmp_path / "short.h5", sweep="cycles=1,4", sites=2)
    short, longer = analyze(path)["points"]
    assert short["pump_rate"] is None and "single record" in short["pump_rate_reason"]
    assert longer["pump_rate"] is not None and longer["pump_rate_error"] is None


def test_localization_length_and_its_window(tmp_path):
    ring = {"sites": 44, "boundary": "periodic", "occupation": "000u", "measure": "density"}
    path = run(tmp_path / "ring.h5", sweep="epsilon=0,0.01", cycles=200, samples=6, **ring)
    frozen, point = analyze(path)["points"]
    assert frozen["localization_length"] is None
    assert "vanishes" in frozen["localization_length_reason"]
    assert point["localization_length"] == pytest.approx(0.29, rel=0.2)
    assert point["localization_length_window"] == [2, 20]
    assert point["diffusion_constant"] is None

    logarithm = np.roll(np.log(load(path, 1)["density"][:, 100:]), -3, axis=2).mean(axis=(0, 1))
    x = np.arange(3, 9)
    slope = np.polyfit(x, (logarithm[x] + logarithm[-x]) / 2, 1)[0]
    narrow = analyze(path, window="3,8")["points"][1]
    assert narrow["localization_length"] == pytest.approx(-2 / slope, rel=2e-3)


def test_winding_number_of_the_bulk(tmp_path):
    ring = {"sites": 12, "fill": 12, "boundary": "periodic", "measure": "circulation"}
    path = run(tmp_path / "ring.h5", sweep="epsilon=0.1,0.9", cycles=100, **ring)
    found = [point["winding_number"] for point in analyze(path)["points"]]
    assert found == pytest.approx([0, -1], abs=0.03)


@pytest.mark.parametrize("tones, masses", [(2, "-3,-1,1,3"), (4, "-3,-1,1,3,5")])
def test_the_predicted_winding_number_follows_the_chern_number(tmp_path, tones, masses):
    path = run(tmp_path / "m.h5", sweep=f"mass={masses}", tones=tones, sites=2, cycles=0.01)
    for point in analyze(path)["points"]:
        mass = point["parameters"]["mass"]
        chern = qpump("chern", json=True, tones=tones, mass=mass, tolerance=0.01).stdout
        assert point["topological_winding_number"] == -round(json.loads(chern)["plus"])


def overwrite_energy(path, quanta):
    """Put ΔE₂ = Ω₂ quanta(cycle, s, ε) into every sample."""
    with h5py.File(path, "r+") as file:
        for point in file["points"].values():
            energy = GOLDEN * quanta(
                point["cycle"][()], point.attrs["fill"], point.attrs["epsilon"]
            )
            point["delta_e2"][...] = energy
            point["work"][:, :, 1] = energy


def test_fits_across_points_recover_what_was_put_in(tmp_path):
    sweeps = ["--sweep=fill=2,3,4,6", "--sweep=epsilon=0.3:0.7:0.05"]
    options = {"sites": 7, "cycles": 400, "record_every": 2, "tolerance": 0.01, "hopping": 0}
    path = run(tmp_path / "scaling.h5", *sweeps, measure="work", **options)

    overwrite_energy(path, lambda t, s, e: -t * (1 + np.tanh(3 * (e - 0.5) * s ** (1 / 2.4))) / 2)
    (fit,) = [section for section in analyze(path)["scaling"] if "length_exponent" in section]
    assert fit["length_exponent"] == pytest.approx(2.4, abs=0.03)

    overwrite_energy(path, lambda t, s, e: -5 * s**1.7 * np.log1p(t / (10 * s**1.7)))
    (fit,) = analyze(path, where="epsilon=0.5")["scaling"]
    assert fit["dynamic_exponent"] == pytest.approx(1.7, abs=0.03)

    overwrite_energy(path, lambda t, s, e: t * (0.8 * np.exp(-s / 1.5) - 1))
    (fit,) = analyze(path, where="epsilon=0.7")["scaling"]
    assert fit["convergence_length"] == pytest.approx(1.5, abs=1e-3)
    assert fit["converged_rate"] == pytest.approx(-1, abs=1e-3)


def test_hall_coefficient_stands_beside_its_prediction(tmp_path):
    strip = {"sites": 2, "width": 3, "fill": 1, "cycles": 2, "record_every": 0.25}
    path = run(tmp_path / "strip.h5", sweep="flux-quanta=-1,1", **strip)
    for index, point in enumerate(analyze(path)["points"]):
        data, omega = load(path, index), point["parameters"]["omega"]
        slopes = np.polyfit(data["time"][4:], data["work"][0, 4:], 1)[0]
        assert [point[f"drive_{j}_rate"] for j in (1, 2, 3, 4)] == pytest.approx(slopes)
        assert point["hall_coefficient"] == pytest.approx(
            slopes[3] * 2 * np.pi / omega[2] / omega[3]
        )
        assert point["hall_coefficient_predicted"] == -point["parameters"]["flux-quanta"]


def test_a_spectrum_gives_its_states(tmp_path):
    path = tmp_path / "spectrum.h5"
    qpump("spectrum", sites=1, cutoff=3, count=4, output=path)
    (point,) = analyze(path)["points"]
    assert point["states"][0]["quasienergy"] == pytest.approx(load(path)["quasienergy"][0])
    assert point["spoiled_states"] == load(path)["spoiled"].sum()
    assert "boundary_weight" in qpump("analyze", path).stdout


def make_missing(path, good):
    return "missing"


def make_damaged(path, good):
    path.write_bytes(good.read_bytes()[:3000])
    return "damaged"


def make_newer(path, good):
    shutil.copy(good, path)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    return "newer"


def make_foreign(path, good):
    with h5py.File(path, "w") as file:
        file["values"] = [1, 2]
    return "not a qpump result"


def make_unfinished(path, good):
    run(path, sites=40, cycles=1e6, record_every=1e5, walltime=0.2, expect=75)
    return "unfinished"


@pytest.mark.parametrize(
    "make", [make_missing, make_damaged, make_newer, make_foreign, make_unfinished]
)
def test_a_file_that_cannot_be_read_is_named_for_what_it_is(tmp_path_factory, sweep, make):
    path = tmp_path_factory.mktemp("bad") / "x.h5"
    words = make(path, sweep)
    for command in (["analyze"], ["export"], ["plot", "--output", path.with_suffix(".png")]):
        done = qpump(*command, path, expect=2)
        assert words in done.stderr and "x.h5" in done.stderr and done.stdout == ""


def test_one_shard_is_analyzed_with_a_warning(tmp_path):
    path = run(tmp_path / "part.h5", sweep="epsilon=0.1,0.9", sites=2, cycles=4, shard="1/2")
    done = qpump("analyze", path, json=True)
    report = json.loads(done.stdout)
    assert "warning" in done.stderr and not report["complete"]
    assert [point["index"] for point in report["points"]] == [1]

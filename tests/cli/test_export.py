"""qpump export: every value comes back, and kept states equal a plain laboratory-frame solution."""

import csv
import io
import itertools
import shutil

import h5py
import numpy as np
import pytest
from harness import load, qpump
from scipy.integrate import solve_ivp


def export(path, *words, **options):
    return list(csv.DictReader(io.StringIO(qpump("export", path, *words, **options).stdout)))


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "run.h5"
    observe = ["--observe=flip=c+(x,0) c(x,1)", "--observe=up=n(0,0)"]
    options = {"sites": 3, "cycles": 2, "samples": 2, "entropy_every": 2, "levels": 3}
    measure = "work,density,entropy,entanglement-spectrum"
    qpump("run", *observe, sweep="epsilon=0.2,0.9", measure=measure, output=path, **options)
    return path


def assert_rows_hold_the_file(path, rows, point):
    with h5py.File(path) as file:
        group = file[f"points/{point}"]
        for name, own in itertools.groupby(
            sorted(
                (row for row in rows if row["point"] == str(point)), key=lambda r: r["quantity"]
            ),
            lambda row: row["quantity"],
        ):
            axes = [dimension.label for dimension in group[name].dims]
            rebuilt = np.full(group[name].shape, np.inf, dtype=complex)
            for row in own:
                row = row | {"record": row.get("cycle"), "tone": int(row.get("tone") or 0) - 1}
                first = [group[axis][0] if axis in ("n1", "n2") else 0 for axis in axes]
                place = tuple(np.array([int(row[axis]) for axis in axes]) - first)
                assert np.isinf(rebuilt[place])
                rebuilt[place] = complex(float(row["value"]), float(row.get("imaginary", 0)))
            np.testing.assert_array_equal(rebuilt, group[name][()])


def test_every_value_of_a_run_comes_back_exactly(result):
    rows = export(result, ranks=2)
    names = {row["quantity"] for row in rows}
    assert {"work", "entanglement_spectrum", "observables/flip", "theta0", "modes"} <= names
    assert {(row["point"], row["epsilon"]) for row in rows} == {("0", "0.2"), ("1", "0.9")}
    for point in (0, 1):
        assert_rows_hold_the_file(result, rows, point)


def test_a_part_can_be_chosen(result):
    rows = export(result, dataset="up", sample=1, where="epsilon=0.9")
    assert list(rows[0]) == ["point", "epsilon", "sample", "cycle", "time", "quantity", "value"]
    assert [float(row["value"]) for row in rows] == list(load(result, 1)["observables/up"][1])
    assert [float(row["time"]) for row in rows] == list(load(result, 1)["time"])
    assert "delta_e2" in qpump("export", result, dataset="energy", expect=2).stderr
    assert "--sample" in qpump("export", result, sample=2, expect=2).stderr
    assert "--keep-state" in qpump("export", result, state=True, expect=2).stderr


def test_a_spectrum_is_exported(tmp_path):
    path = tmp_path / "spectrum.h5"
    qpump("spectrum", sites=1, cutoff=2, count=3, keep_vectors=True, output=path)
    rows = export(path)
    assert "cycle" not in rows[0]
    assert {row["n1"] for row in rows} == {"", "-2", "-1", "0", "1", "2"}
    assert_rows_hold_the_file(path, rows, 0)


def test_a_name_cannot_break_a_cell(result, tmp_path):
    path = shutil.copy(result, tmp_path / "renamed.h5")
    with h5py.File(path, "r+") as file:
        for point in file["points"].values():
            point.move("norm", '=A1,"b"')
    assert '\'=A1,"b"' in {row["quantity"] for row in export(path)}


SIGMA = np.array([[[1, 0], [0, -1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]]])
CHAIN = {"sites": 3, "epsilon": 0.7, "modes": [0, 3, 4], "cycles": 0.6, "tolerance": 1e-10}


def one_body_hamiltonian(time, data):
    """The two-tone chain at its defaults, on the modes 2 × site + spin."""
    omega = np.array([1, 2 / (1 + 5**0.5)])
    theta = omega * time + data["theta0"][0]
    b = np.array([1 - np.cos(theta).sum(), *np.sin(theta)])
    change = np.array([omega @ np.sin(theta), *(omega * np.cos(theta))])
    unit = b / np.linalg.norm(b)
    plus = (np.eye(2) + np.tensordot(unit, SIGMA, 1)) / 2
    minus = np.eye(2) - plus
    slope = np.tensordot(change - unit * (unit @ change), SIGMA, 1) / (2 * np.linalg.norm(b))
    site = -np.tensordot(b, SIGMA, 1) / 2 + 1j * (slope @ plus - plus @ slope)
    hops = np.kron(0.3 * np.eye(3) + 0.7 * np.eye(3, k=-1), -0.305 * plus @ SIGMA[0] @ minus)
    onsite = np.kron(np.diag(data["onsite_plus"][0]), plus)
    onsite = onsite + np.kron(np.diag(data["onsite_minus"][0]), minus)
    return np.kron(np.eye(3), site) + onsite + hops + hops.conj().T


def expected_orbitals(data):
    def motion(time, values):
        return (-1j * one_body_hamiltonian(time, data) @ values.reshape(6, 3)).ravel()

    start = np.eye(6, dtype=complex)[:, CHAIN["modes"]].ravel()
    end = solve_ivp(motion, (0, data["time"][-1]), start, "DOP853", rtol=1e-11, atol=1e-11).y[:, -1]
    return end.reshape(6, 3)


def amplitude(row):
    return complex(float(row["real"]), float(row["imaginary"]))


@pytest.mark.parametrize("engine", ["fock", "slater"])
@pytest.mark.parametrize("frame", ["comoving", "laboratory"])
def test_a_kept_state_is_the_laboratory_state_with_its_signs_and_phase(tmp_path, engine, frame):
    path = tmp_path / "kept.h5"
    qpump("run", engine=engine, frame=frame, keep_state=True, output=path, **CHAIN)
    orbitals = expected_orbitals(load(path))
    rows = export(path, state=True)
    assert len({row["occupation"] for row in rows}) == len(rows) == 20
    for row in rows:
        modes = [int(mode) for mode in row["modes"].split()]
        assert modes == [m for m, n in enumerate(row["occupation"].replace(" ", "")) if n == "1"]
        assert amplitude(row) == pytest.approx(np.linalg.det(orbitals[modes]), abs=1e-7)
    if engine == "fock":
        assert "--state" in qpump("export", path, orbitals=True, expect=2).stderr
        return
    for row in export(path, orbitals=True):
        expected = orbitals[int(row["mode"]), int(row["particle"])]
        assert amplitude(row) == pytest.approx(expected, abs=1e-7)


def test_a_long_chain_offers_its_orbitals(tmp_path):
    path = tmp_path / "long.h5"
    qpump("run", sites=40, fill=2, cycles=1, keep_state=True, output=path)
    done = qpump("export", path, state=True, expect=2)
    assert "--orbitals" in done.stderr and done.stdout == ""
    weights = [abs(amplitude(row)) ** 2 for row in export(path, orbitals=True)]
    density = np.reshape(weights, (4, 40, 2)).sum(axis=(0, 2))
    assert density == pytest.approx(load(path)["density"][0, -1], abs=1e-12)

"""Model files, observables and initial states, through the command."""

import re
import shlex
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
from dense_fermions import Fermions, evolve
from harness import ROOT, load, qpump
from numpy.testing import assert_allclose
from scipy.special import entr, jv

EXAMPLES = ROOT / "examples"


def term(operator, coefficient, conjugate=False):
    text = f'[[term]]\noperator = "{operator}"\ncoefficient = "{coefficient}"\n'
    return text + ("add_conjugate = true\n" if conjugate else "")


@pytest.fixture
def solve(tmp_path):
    """Run a model, given as its text or its path, and return the datasets of the first point."""

    def run(model, *words, command="run", output="result.h5", **options):
        if isinstance(model, str):
            (tmp_path / "model.toml").write_text(model)
            model = "model.toml"
        if model is not None:
            options["model"] = model
        qpump(command, *words, output=output, overwrite=True, cwd=tmp_path, **options)
        return load(tmp_path / output)

    return run


@pytest.mark.parametrize(
    ("interaction", "boundary"), [(0.4, "open"), (-0.7, "periodic"), (0, "open")]
)
def test_the_pump_as_a_file_is_the_built_in_one(solve, interaction, boundary):
    shared = dict(sites=3, boundary=boundary, occupation="2u", cycles=2, tolerance=1e-10, cut=2)
    observe = ["--observe", "flip=c+(x,0) c(x,1)", "--observe", "pair=n(0,0) n(2,1)"]
    written = solve(EXAMPLES / "pump.toml", *observe, set=f"U={interaction}", **shared)
    onsite = {f"onsite_{band}": list(written[f"random/{band}"][0]) for band in ("plus", "minus")}
    built_in = solve(None, *observe, interaction=interaction, **onsite, **shared)
    assert abs(built_in["work"]).max() > 0.1
    for name in ("work", "density", "entropy", "theta0", "observables/flip", "observables/pair"):
        assert_allclose(written[name], built_in[name], rtol=0, atol=1e-8, err_msg=name)


def test_a_shaken_chain_has_bessel_densities(solve):
    model = "sites = 61\nomega = [2]\n" + term("c+(x+1) c(x)", "-exp(1.3i * sin(theta1))", True)
    result = solve(model, modes=30, cycles=3, tolerance=1e-10)
    expected = jv(np.arange(-30, 31), 2 * jv(0, 1.3) * result["time"][:, None]) ** 2
    assert_allclose(result["density"][0], expected, rtol=0, atol=1e-8)


def test_a_domain_wall_melts_with_bessel_densities(solve):
    result = solve("sites = 80\n" + term("c+(x+1) c(x)", -0.5, True), cycles=2, tolerance=1e-10)
    distances = np.arange(80)[:, None] - np.arange(-60, 40)  # the wall of an endless chain
    expected = (jv(distances, 4 * np.pi) ** 2).sum(axis=1)
    assert_allclose(result["density"][0, -1], expected, rtol=0, atol=1e-8)


def test_the_hubbard_dimer_has_its_levels_and_ground_state(solve):
    model = (
        "sites = 2\norbitals = 2\n" + term("c+(1,s) c(0,s)", -1, True) + term("n(x,0) n(x,1)", 3)
    )
    levels = solve(model, command="spectrum", particles=2, count=6)["quasienergy"][0]
    assert_allclose(levels, [-1, 0, 0, 0, 3, 4], rtol=0, atol=1e-9)
    # The ground state's double occupation is dE/dU = (1 - U / sqrt(U^2 + 16)) / 2, on two sites.
    result = solve(model, start="ground", cycles=1, observe="double=n(x,0) n(x,1)", ranks=2)
    assert_allclose(result["observables/double"], 0.1, rtol=0, atol=1e-5)


def random_model(random, sites, orbitals, fermions, largest):
    """Return a model file, and the (M, n) of its H = sum of M exp(i n.theta) + h.c."""
    text = f"sites = {sites}\norbitals = {orbitals}\nboundary = 'periodic'\nomega = [1.0, 0.618]\n"
    terms = []
    while len(terms) < 10:
        pairs = random.integers(1, largest + 1)
        numbers = random.binomial(pairs, 0.3)
        kinds = random.permutation(["c+", "c"] * (pairs - numbers) + ["n"] * numbers)
        places = [(kind, random.integers(sites), random.integers(orbitals)) for kind in kinds]
        summed = random.random() < 0.5
        weight, twist = complex(*random.normal(0, 0.3, 2)), random.normal() * summed
        matrix = sum(
            weight
            * np.exp(1j * twist * x)
            * fermions.product([(k, (site + x) % sites * orbitals + s) for k, site, s in places])
            for x in range(sites if summed else 1)
        )
        harmonic = random.integers(-1, 2, 2)
        operator = " ".join(f"{k}({'x+' * summed}{site},{s})" for k, site, s in places)
        angle = f"{harmonic[0]} * theta1 + {harmonic[1]} * theta2" + f" + {twist} * x" * summed
        text += term(operator, f"({weight.real} + {weight.imag} * i) * exp(i * ({angle}))", True)
        terms.append((matrix, harmonic))
    return text, terms


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("largest", [1, 3], ids=["quadratic", "interacting"])
def test_random_terms_match_a_dense_jordan_wigner(solve, ranks, largest):
    random = np.random.default_rng([ranks, largest])
    sites, orbitals = [(6, 1), (3, 2), (2, 3)][ranks - 1]
    fermions = Fermions(6)
    text, terms = random_model(random, sites, orbitals, fermions, largest)
    modes = sorted(random.choice(6, random.integers(2, 5), replace=False))
    cut = random.integers(1, sites)
    result = solve(
        text,
        *["--observe", "a=c(x,0) n(x+1,s) c+(x-1,0)", "--observe", "b=n(0,0) n(1,s)"],
        modes=modes,
        cut=cut,
        cycles=0.5,
        tolerance=1e-10,
        measure="work,density,entropy,entanglement-spectrum",
        ranks=ranks,
    )

    omega = np.array([1.0, 0.618])

    def operator(time, factor=lambda harmonic: 1):
        theta = omega * time + result["theta0"][0]
        half = sum(factor(n) * np.exp(1j * n @ theta) * matrix for matrix, n in terms)
        return half + half.conj().T

    powers = [lambda t, j=j: operator(t, lambda n: -1j * omega[j] * n[j]) for j in (0, 1)]
    state, work = evolve(operator, powers, fermions.filled(modes), np.pi)

    def mean(*places):
        factors = [(kind, site % sites * orbitals + s) for kind, site, s in places]
        return np.vdot(state, fermions.product(factors) @ state)

    def check(name, expected):
        assert_allclose(result[name][0, -1], expected, rtol=0, atol=1e-8, err_msg=name)

    every_x, every_s = range(sites), range(orbitals)
    check("work", work)
    check("density", [sum(mean(("n", x, s)) for s in every_s) for x in every_x])
    check(
        "observables/a",
        [
            sum(mean(("c", x, 0), ("n", x + 1, s), ("c+", x - 1, 0)) for s in every_s)
            for x in every_x
        ],
    )
    check("observables/b", sum(mean(("n", 0, 0), ("n", 1, s)) for s in every_s))
    assert np.isrealobj(result["observables/b"])
    weights = fermions.schmidt_weights(state, cut * orbitals)
    check("entropy", entr(weights).sum())
    levels = np.nan_to_num(np.exp(-result["entanglement_spectrum"][0, -1]))
    assert_allclose(levels[: len(weights)], weights, rtol=0, atol=1e-8)


@pytest.mark.parametrize("before", [0, 2], ids=["from-orbitals", "from-amplitudes"])
def test_a_quench_from_a_kept_ground_state_with_a_ramp(solve, before):
    model = "sites = 6\n[parameters]\nV = 0\nramp = 0\n" + term("c+(x+1) c(x)", -1, True)
    model += term("n(x) n(x+1)", "V") + term("n(x)", "0.3 * x * (1 + ramp * t)")
    shared = dict(cycles=0.5, tolerance=1e-10)
    solve(model, set=f"V={before}", start="ground", keep_state=True, output="kept.h5", **shared)
    result = solve(model, "--set", "V=1", "--set", "ramp=0.5", start="kept.h5", ranks=2, **shared)

    fermions = Fermions(6)
    hop = sum(fermions.product([("c+", x + 1), ("c", x)]) for x in range(5))
    pairs = sum(fermions.product([("n", x), ("n", x + 1)]) for x in range(5))
    numbers = [fermions.product([("n", x)]) for x in range(6)]
    tilt = sum(0.3 * x * numbers[x] for x in range(6))
    sector = fermions.sector(3)
    ground = np.zeros(64, complex)
    first = -hop - hop.T + before * pairs + tilt
    ground[sector] = np.linalg.eigh(first[np.ix_(sector, sector)])[1][:, 0]
    state, _ = evolve(lambda t: -hop - hop.T + pairs + (1 + t / 2) * tilt, [], ground, np.pi)
    expected = [np.vdot(state, number @ state).real for number in numbers]
    assert_allclose(result["density"][0, -1], expected, rtol=0, atol=1e-7)


@pytest.mark.parametrize("engine", ["slater", "fock"])
def test_no_short_pulse_is_passed_over(solve, engine):
    pulses = [  # each of area 1, on a qubit of its own
        "t > 3 && t < 3.02 ? 50 : 0",
        "mod(t - 1, 2 * pi) < 0.1 ? 5 : 0",
        "exp(-((t - 5) / 0.01)^2) / 0.01 / sqrt(pi)",
        "abs(t - 8) < 0.001 ? 500 : 0",
        "max(0, 100 - 1e4 * abs(t - 11))",
    ]
    model = "sites = 10\n"
    model += "".join(term(f"c+({2 * i}) c({2 * i + 1})", f, True) for i, f in enumerate(pulses))
    result = solve(model, modes=[0, 2, 4, 6, 8], cycles=2, engine=engine)
    assert_allclose(result["density"][0, -1, ::2], np.cos(1) ** 2, rtol=0, atol=2e-5)


def test_a_configuration_notices_that_its_model_was_edited(solve, tmp_path):
    model = "sites = 2\n" + term("c+(1) c(0)", "cos(t)", True)
    first = solve(model, cycles=1)
    with h5py.File(tmp_path / "result.h5") as file:
        (tmp_path / "again.ini").write_text(file.attrs["config"])
    assert_allclose(solve(None, "again.ini")["density"], first["density"], rtol=0, atol=0)
    (tmp_path / "model.toml").write_text(model.replace("cos", "sin"))
    assert "model_text" in qpump("run", "again.ini", dry_run=True, cwd=tmp_path, expect=2).stderr


def test_a_model_from_windows_beside_its_configuration(solve, tmp_path):
    folder = tmp_path / "my jobs"
    folder.mkdir()
    text = (EXAMPLES / "hubbard.toml").read_text()
    (folder / "chain.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    (folder / "job.ini").write_text("model = chain.toml\nsites = 2\ncycles = 1\nfill = 1\n")
    clean = solve(EXAMPLES / "hubbard.toml", sites=2, cycles=1)
    assert_allclose(solve(None, folder / "job.ini")["work"], clean["work"], rtol=0, atol=0)
    with h5py.File(tmp_path / "result.h5") as file:
        assert file.attrs["model_text"] == text


@pytest.mark.parametrize(
    ("command", "coefficient", "cause"),
    [("run", "i", "not Hermitian"), ("spectrum", "t", "depends on t")],
)
def test_a_mistake_exits_2_with_its_place(tmp_path, command, coefficient, cause):
    (tmp_path / "bad.toml").write_text("sites = 2\n" + term("n(x)", coefficient))
    done = qpump(command, model="bad.toml", output="out.h5", ranks=2, expect=2, cwd=tmp_path)
    assert len(re.findall(f"bad.toml, line [34].*{cause}", done.stderr)) == 1


def test_the_tutorial_works_as_written(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    page = (ROOT / "docs" / "tutorial-models.md").read_text().replace("\\\n", "")
    for block in re.findall(r"```sh\n(.*?)```", page, re.DOTALL):
        for line in block.splitlines():
            qpump(*shlex.split(line.split(" > ")[0])[1:], cwd=tmp_path)

    script = re.search(r"```python\n(.*?)```", page, re.DOTALL).group(1)
    pumped = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)
    assert float(pumped) == pytest.approx(1, abs=0.01)
    for point, chern in enumerate([1, -1, 0]):
        qubit = load(tmp_path / "qubit.h5", point)
        rate = np.polyfit(qubit["time"], qubit["delta_e2"][0], 1)[0]
        assert rate * 2 * np.pi / 0.6180339887498948 == pytest.approx(chern, abs=0.03)

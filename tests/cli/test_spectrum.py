import h5py
import numpy as np
import pytest
from harness import load, qpump, reference

SMALL = {"sites": 2, "cutoff": 3, "count": 4, "quiet": True}

HUBBARD_DIMER = """
sites = 2
orbitals = 2
[[term]]
operator = "c+(x+1,s) c(x,s)"
coefficient = -1
add_conjugate = true
[[term]]
operator = "n(x,0) n(x,1)"
coefficient = "{}"
"""

SHAKEN_RING = """
sites = 5
omega = [7.0, 11.3]
[[term]]
operator = "c+(x+1) c(x)"
coefficient = "-exp(i * (1.2 * sin(theta1) + 0.5 * sin(theta2)))"
add_conjugate = true
"""


def spectrum(path, **options):
    qpump("spectrum", output=path, **options)
    return load(path)


@pytest.mark.parametrize("solver", ["blocks", "mumps"])
@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_reference_case(tmp_path, ranks, solver):
    case = reference("spectrum-2")
    data = spectrum(tmp_path / "k.h5", ranks=ranks, solver=solver, **case["options"])
    np.testing.assert_allclose(data["quasienergy"], [case["quasienergy"]], rtol=0, atol=1e-7)
    assert data["residual"].max() <= 1e-8


def test_measures_are_those_of_the_eigenvector(tmp_path):
    data = spectrum(tmp_path / "k.h5", keep_vectors=True, particles=2, interaction=0.3, **SMALL)
    weight = abs(data["eigenvector"][0]) ** 2
    assert weight.shape == (4, 6, 7, 7)
    plane = weight.sum(axis=1)
    np.testing.assert_allclose(data["lattice_weight"][0], plane, atol=1e-14)
    inside = plane[:, 1:-1, 1:-1].sum(axis=(1, 2))
    np.testing.assert_allclose(data["boundary_weight"][0], 1 - inside, atol=1e-12)
    np.testing.assert_array_equal(data["spoiled"], data["boundary_weight"] > 1e-3)

    n1, n2 = np.meshgrid(data["n1"], data["n2"], indexing="ij")
    angle = np.arctan(2 / (1 + 5**0.5))
    sites = data["basis_modes"] // 2
    per_particle = np.repeat(weight.sum(axis=(2, 3)), 2, axis=1) / 2
    for name, values, weights in (
        ("along", np.cos(angle) * n1 + np.sin(angle) * n2, plane),
        ("across", np.cos(angle) * n2 - np.sin(angle) * n1, plane),
        ("x", sites, per_particle),
    ):
        centre, square = (weights.reshape(4, -1) @ values.ravel() ** k for k in (1, 2))
        np.testing.assert_allclose(data[f"centre_{name}"][0], centre, atol=1e-10)
        np.testing.assert_allclose(data[f"spread_{name}"][0] ** 2, square - centre**2, atol=1e-10)


def test_shards_and_added_samples_equal_one_run(tmp_path):
    options = {**SMALL, "sweep": "epsilon=0.1,0.9"}
    whole, grown, merged = (tmp_path / f"{name}.h5" for name in ("whole", "grown", "merged"))
    qpump("spectrum", output=whole, samples=2, **options)
    for samples in (1, 2):
        qpump("spectrum", output=grown, samples=samples, **options)
    shards = [tmp_path / f"shard{shard}.h5" for shard in range(2)]
    for shard, path in enumerate(shards):
        qpump("spectrum", output=path, samples=2, shard=f"{shard}/2", **options)
    qpump("merge", *shards, output=merged)
    for point in range(2):
        expected = load(whole, point)
        assert not np.allclose(*expected["quasienergy"])
        for path in (grown, merged):
            np.testing.assert_equal(load(path, point), expected)


def test_small_cutoff_is_reported_once(tmp_path):
    done = qpump("spectrum", ranks=2, output=tmp_path / "k.h5", sites=2, cutoff=1, samples=3)
    assert done.stderr.count("--cutoff 1 is too small") == 1


def test_too_large_a_problem_is_refused_with_its_size(tmp_path):
    output = tmp_path / "k.h5"
    done = qpump("spectrum", output=output, tones=4, expect=2)
    assert str(32 * 17**4) in done.stderr and "would fit" in done.stderr
    assert not list(tmp_path.iterdir())
    assert "blocks" in qpump("spectrum", tones=4, cutoff=2, dry_run=True).stdout


def test_no_convergence_fails(tmp_path):
    limits = ["-eps_max_it", "1", "-eps_ncv", "19"]
    done = qpump("spectrum", *limits, ranks=2, output=tmp_path / "k.h5", cutoff=3, expect=1)
    assert done.stderr.count("did not converge") == 1


def test_undriven_model_gives_its_levels_and_a_ramp_is_refused(tmp_path):
    model = tmp_path / "dimer.toml"
    model.write_text(HUBBARD_DIMER.format("3"))
    data = spectrum(tmp_path / "k.h5", model=model, particles=2, count=6)
    np.testing.assert_allclose(data["quasienergy"], [[-1, 0, 0, 0, 3, 4]], atol=1e-10)
    assert not data["boundary_weight"].any()
    qpump("plot", tmp_path / "k.h5", output=tmp_path / "k.png")
    model.write_text(HUBBARD_DIMER.format("3 * t"))
    qpump("spectrum", model=model, count=2, output=tmp_path / "ramp.h5", expect=2)


def test_shaken_ring_has_a_band_narrowed_by_bessel_functions(tmp_path):
    from scipy.special import j0

    model = tmp_path / "ring.toml"
    model.write_text(SHAKEN_RING)
    data = spectrum(tmp_path / "k.h5", model=model, boundary="periodic", cutoff=7, count=40)
    central = (abs(data["lattice_centre"][0]) < 0.5).all(axis=1)
    band = -2 * j0(1.2) * j0(0.5) * np.cos(2 * np.pi * np.arange(5) / 5)
    np.testing.assert_allclose(data["quasienergy"][0, central], np.sort(band), atol=1e-6)


def test_edge_state_is_a_stripe_in_the_topological_phase_alone(tmp_path):
    output = tmp_path / "k.h5"
    options = {"sites": 6, "cutoff": 8, "keep_vectors": True}
    qpump("spectrum", output=output, sweep="epsilon=0.1,0.9", **options)
    trivial, topological = (load(output, point) for point in range(2))

    def emptiest_rows(data):
        return data["lattice_weight"][0].sum(axis=1).min(axis=1)

    # An even stripe has 1/17 of its weight in each row, less what runs along the boundary.
    assert emptiest_rows(topological).max() > 0.01 > emptiest_rows(trivial).max()
    stripe = topological["eigenvector"][0, emptiest_rows(topological).argmax()]
    middle = (abs(stripe[:, :, 7:10]) ** 2).reshape(6, -1).sum(axis=1)
    assert middle[0] + middle[-1] > middle[1:-1].sum()
    qpump("plot", output, output=tmp_path / "k.svg", kind="spectrum,lattice")
    assert "quanta of drive 2" in (tmp_path / "k.svg").read_text()
    with h5py.File(output) as file:
        assert file["points/0/lattice_weight"].dims[2][0][0] == -8

"""Shards, groups of ranks, status and merge."""

import shutil

import h5py
import pytest
from harness import qpump
from jobs import assert_same_results, gathered

RUN = {"sites": 3, "interaction": 0.2, "cycles": 3, "samples": 4, "sweep": "epsilon=0.2,0.9"}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shards")
    qpump("run", output=folder / "whole.h5", keep_state=True, **RUN)
    for shard in range(3):
        qpump("run", output=folder / f"{shard}.h5", shard=f"{shard}/3", keep_state=True, **RUN)
    return folder


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made, tmp_path / "copy")


def merge(folder, *names, **options):
    return qpump("merge", *[f"{name}.h5" for name in names], output="m.h5", cwd=folder, **options)


def test_shards_in_any_order_equal_one_run(folder):
    assert gathered(folder / "1.h5") == {(1, 0), (0, 2), (1, 3)}
    for order in ("012", "201"):
        merge(folder, *order, overwrite=True)
        assert_same_results(folder / "m.h5", folder / "whole.h5")
    with h5py.File(folder / "m.h5") as merged, h5py.File(folder / "whole.h5") as whole:
        assert repr(dict(merged.attrs)) == repr(dict(whole.attrs))
        assert (merged["states/1/3/vector"][()] == whole["states/1/3/vector"][()]).all()
    assert "--overwrite" in merge(folder, *"012", expect=2).stderr


def test_an_update_never_loses_samples(folder):
    merge(folder, *"01", partial=True, update=True)
    merge(folder, *"012", update=True)
    qpump("run", output=folder / "m.h5", **{**RUN, "samples": 5})
    assert "sample 4" in merge(folder, *"012", update=True, expect=2).stderr
    assert len(gathered(folder / "m.h5")) == 10


@pytest.mark.parametrize(("ranks", "each"), [(3, 1), (4, 2)])
def test_groups_of_ranks_equal_one_run(folder, ranks, each):
    done = qpump("run", output=folder / "g.h5", ranks=ranks, ranks_per_sample=each, **RUN)
    assert f"{ranks // each} groups" in done.stderr
    assert_same_results(folder / "g.h5", folder / "whole.h5", 1e-11)


def test_merge_names_what_is_wrong(folder):
    shutil.copy(folder / "1.h5", folder / "again.h5")
    qpump("run", output=folder / "seed.h5", shard="2/3", seed=9, **RUN)
    qpump("run", output=folder / "short.h5", shard="2/3", **{**RUN, "cycles": 2})
    qpump("run", output=folder / "half.h5", shard="1/2", **RUN)
    qpump("run", output=folder / "begun.h5", shard="2/3", walltime=1e-3, expect=75, **RUN)
    for names, words in [
        ([0, 2], "shard 1/3 is missing"),
        ([0, 1, "none"], "'none.h5' is missing"),
        ([0, 1, "begun"], "'begun.h5' (shard 2/3) is unfinished"),
        ([0, 1, 2, "again"], "shard 1/3 is doubled: it is in both '1.h5' and 'again.h5'"),
        ([0, "whole"], "sample 0 at epsilon = 0.2 is doubled"),
        ([0, 1, "seed"], "'seed.h5' (here), seed is 1 there and 9 here"),
        ([0, 1, "short"], "cycles is 3 there and 2 here"),
        ([0, "half"], "shards is 3 there and 2 here"),
    ]:
        assert words in merge(folder, *names, expect=2).stderr
    assert not (folder / "m.h5").exists()


def test_a_partial_merge_can_be_completed_either_way(folder):
    assert "partial" in merge(folder, 0, 2, partial=True).stdout
    assert "5 of 8 samples finished" in qpump("status", folder / "m.h5").stdout
    shutil.copy(folder / "m.h5", folder / "by-run.h5")
    assert "3 samples to do" in qpump("run", output=folder / "by-run.h5", **RUN).stderr
    merge(folder, "m", 1, overwrite=True)
    for name in ("m.h5", "by-run.h5"):
        assert_same_results(folder / name, folder / "whole.h5")


def test_an_empty_shard_is_complete(tmp_path):
    for shard in range(2):
        qpump("run", output=tmp_path / f"{shard}.h5", shard=f"{shard}/2", sites=2, cycles=1)
    merge(tmp_path, 1, 0)
    assert gathered(tmp_path / "m.h5") == {(0, 0)}


def test_status_of_several(folder):
    (folder / "text.h5").write_text("no result")
    done = qpump("status", "0.h5", "text.h5", "2.h5", "none.h5", cwd=folder, expect=2)
    assert "0.h5 (shard 0/3): complete; 3 of 3 samples finished" in done.stdout
    assert "total: 5 of 5" in done.stdout and "missing shards: 1 of 3" in done.stdout
    assert (
        "'text.h5' is not a qpump result" in done.stderr and "'none.h5' is missing" in done.stderr
    )

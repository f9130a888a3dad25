"""Stopping and going on: signals, the time limit, more samples, more cycles and kept states."""

import os
import signal

import h5py
import numpy as np
import pytest
from harness import load, qpump
from jobs import Job, assert_same_results, gathered, parts

SMALL = {"sites": 4, "interaction": 0.2, "cycles": 4, "quiet": True}
ENDLESS = {**SMALL, "cycles": 1e7, "record_every": 1e4}
AT_ONCE = {"walltime": 1e-3, "expect": 75}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.h5"


def unbroken(out, **options):
    path = out.with_name("unbroken.h5")
    qpump("run", output=path, overwrite=True, **options)
    return path


@pytest.mark.parametrize("interaction", [0, 0.2])
def test_stops_on_other_rank_counts_change_nothing(out, interaction):
    options = {**SMALL, "interaction": interaction}
    for ranks in (1, 3, 2):
        done = qpump("run", output=out, ranks=ranks, **options, **AT_ONCE)
    assert "The same command resumes" in done.stdout
    assert "1 in progress" in qpump("status", out).stdout
    qpump("run", output=out, **options)
    assert os.listdir(out.parent) == ["out.h5"]
    assert_same_results(out, unbroken(out, **options), 1e-11)


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT])
def test_a_signal_leads_to_a_checkpoint(out, number):
    with Job("run", output=out, checkpoint_every=0.05, **ENDLESS) as job:
        job.wait_for(lambda: parts(out, "checkpoint"))
        job.process.send_signal(number)
        job.finish(75)
    assert parts(out, "checkpoint")
    with h5py.File(out) as file:
        assert file.attrs["complete"] == 0


def test_a_signal_to_one_rank_stops_every_group(out):
    options = {**ENDLESS, "samples": 5, "ranks_per_sample": 2, "checkpoint_every": 0.1}
    with Job("run", output=out, ranks=4, **options) as job:
        job.wait_for(lambda: len(parts(out, "checkpoint")) == 2)
        status = qpump("status", out).stdout
        os.kill(job.ranks()[-1], signal.SIGUSR1)
        job.finish(75)
    assert "0 of 5 samples finished, 2 in progress, 3 missing" in status and "running" in status
    assert "running" not in qpump("status", out).stdout


def test_a_finished_file_is_never_touched_without_overwrite(out):
    qpump("run", output=out, samples=2, **SMALL)
    before = out.read_bytes(), out.stat().st_mtime_ns
    for samples in (2, 1):
        assert "already complete" in qpump("run", output=out, samples=samples, **SMALL).stdout
    for change, words in [
        ({"epsilon": 0.5}, "epsilon is 0.9 there and 0.5 here"),
        ({"seed": 2}, "seed is 1 there and 2 here"),
        ({"shard": "0/2"}, "shard is 0/1 there and 0/2 here"),
        ({"cycles": 3}, "cycles is 4 there and 3 here"),
        ({"cycles": 5}, "--keep-state"),
    ]:
        refusal = qpump("run", output=out, expect=2, samples=2, **{**SMALL, **change}).stderr
        assert words in refusal and "--overwrite" in refusal
    assert (out.read_bytes(), out.stat().st_mtime_ns) == before
    qpump("run", output=out, overwrite=True, seed=2, **SMALL)
    assert gathered(out) == {(0, 0)}


def test_a_checkpoint_of_other_physics_is_refused(out):
    qpump("run", output=out, **SMALL, **AT_ONCE)
    out.unlink()
    assert "hopping is" in qpump("run", output=out, hopping=0.2, expect=2, **SMALL).stderr
    qpump("run", output=out, hopping=0.2, overwrite=True, **SMALL)
    assert_same_results(out, unbroken(out, hopping=0.2, **SMALL))


def test_more_samples_adds_only_the_new(out):
    qpump("run", output=out, samples=2, **SMALL)
    with h5py.File(out, "r+") as file:
        file["points/0/norm"][1, 0] = 42
    qpump("run", output=out, samples=4, **SMALL)
    with h5py.File(out, "r+") as file:
        assert file["points/0/norm"][1, 0] == 42 and "samples = 4" in file.attrs["config"]
        file["points/0/norm"][1, 0] = file["points/0/norm"][0, 0]
    assert_same_results(out, unbroken(out, samples=4, **SMALL), 1e-14)


def test_more_cycles_goes_on_from_kept_states(out):
    options = {**SMALL, "keep_state": True, "tolerance": 1e-9}
    qpump("run", output=out, samples=2, **{**options, "cycles": 2.5})
    before = out.read_bytes()
    assert "--samples 2" in qpump("run", output=out, expect=2, **options).stderr
    qpump("run", output=out, samples=3, **options, **AT_ONCE)
    assert out.read_bytes() == before
    assert "saved at cycle 2.5 of 4" in qpump("status", out).stdout
    qpump("run", output=out, samples=3, ranks=2, ranks_per_sample=2, **options)
    assert_same_results(out, unbroken(out, samples=3, **options), 1e-8)


def test_start_takes_the_same_sample_and_the_matching_point(out):
    kept = out.with_name("kept.h5")
    qpump("run", output=kept, samples=2, sweep="epsilon=0.2,0.9", keep_state=True, **SMALL)
    quench = {**SMALL, "start": kept, "interaction": 1.0, "output": out}
    qpump("run", samples=2, sweep="epsilon=0.9,0.2", **quench)
    for point in (0, 1):
        end, start = load(kept, 1 - point)["density"][:, -1], load(out, point)["density"][:, 0]
        np.testing.assert_allclose(start, end, atol=1e-12)
    for change, words in [
        ({"samples": 3}, "no kept state of sample 2"),
        ({"epsilon": 0.5}, "sweep over epsilon"),
        ({"sites": 5}, "4 sites"),
        ({"fill": 1}, "4 particles"),
        ({"start": out}, "also the --output"),
        ({"start": "none.h5"}, "no such file"),
    ]:
        refusal = qpump("run", expect=2, overwrite=True, **{**quench, **change}).stderr
        assert "--start" in refusal and words in refusal


def test_start_from_a_lone_state_that_must_not_change(out):
    kept = out.with_name("kept.h5")
    qpump("run", output=kept, keep_state=True, **SMALL)
    qpump("run", output=out, start=kept, samples=2, **SMALL)
    for start in load(out)["density"][:, 0]:
        np.testing.assert_allclose(start, load(kept)["density"][0, -1], atol=1e-12)
    for change in ({"cycles": 5}, {"samples": 3}):
        qpump("run", output=kept, keep_state=True, overwrite=True, **{**SMALL, **change})
        refusal = qpump("run", output=out, start=kept, samples=3, expect=2, **SMALL).stderr
        assert "start-state" in refusal


def test_outputs_share_a_chosen_work_folder(out):
    scratch = out.with_name("scratch")
    scratch.mkdir()
    (scratch / "notes.h5").write_text("mine")
    outputs = {1: out, 2: out.with_name("other.h5")}
    for seed, output in outputs.items():
        qpump("run", output=output, seed=seed, work_dir=scratch, **SMALL, **AT_ONCE)
    assert "1 in progress" in qpump("status", out).stdout
    assert "--work-dir" in qpump("run", output=out, expect=2, **SMALL).stderr
    for seed, output in outputs.items():
        loud = {name: value for name, value in SMALL.items() if name != "quiet"}
        done = qpump("run", output=output, seed=seed, work_dir=scratch, **loud)
        assert "1 in progress" in done.stderr
    assert os.listdir(scratch) == ["notes.h5"]
    assert sorted(os.listdir(out.parent)) == ["other.h5", "out.h5", "scratch"]


def test_spectrum_resumes_between_samples(out):
    options = {"sites": 1, "cutoff": 2, "count": 4, "samples": 3}
    qpump("spectrum", output=out, **options, **AT_ONCE)
    assert gathered(out) == {(0, 0)}
    assert "quasienergy" in qpump("spectrum", output=out, **options).stdout
    qpump("spectrum", output=out.with_name("whole.h5"), **options)
    assert_same_results(out, out.with_name("whole.h5"), 1e-10)
    assert "command is spectrum" in qpump("run", output=out, expect=2).stderr


def test_fewer_samples_cannot_drop_what_was_begun(out):
    qpump("run", output=out, samples=2, **SMALL)
    qpump("run", output=out, samples=9, **SMALL, **AT_ONCE)
    assert "--samples 3 or more" in qpump("run", output=out, expect=2, **SMALL).stderr
    qpump("run", output=out, samples=3, **SMALL)
    assert gathered(out) == {(0, 0), (0, 1), (0, 2)}


def test_states_stay_kept_without_the_flag(out):
    qpump("run", output=out, keep_state=True, **SMALL)
    for cycles in (5, 6):
        qpump("run", output=out, samples=2, **{**SMALL, "cycles": cycles})
    assert load(out)["density"].shape[:2] == (2, 7)


def test_a_requeued_job_does_not_overwrite(out):
    qpump("run", output=out, **SMALL)
    done = qpump("run", output=out, overwrite=True, env={"SLURM_RESTART_COUNT": "1"}, **SMALL)
    assert "already complete" in done.stdout and "requeued" in done.stderr


def test_a_namesake_cannot_overwrite_parts_in_a_shared_folder(out):
    shared = {**SMALL, "work_dir": out.with_name("scratch")}
    qpump("run", output=out, **shared, **AT_ONCE)
    out.with_name("other").mkdir()
    namesake = out.with_name("other") / out.name
    assert "same name" in qpump("run", output=namesake, overwrite=True, expect=2, **shared).stderr
    assert "1 in progress" in qpump("status", out).stdout
    qpump("run", output=out, overwrite=True, **shared)

"""scripts/reproduce: every figure at the trial size, every other size's options, and the rules."""

import math
import os
import shutil
import subprocess
import sys

import pytest
from harness import QPUMP, ROOT, qpump
from scipy import stats

sys.path.insert(0, str(ROOT / "paper"))
from reproduction.claims import CLAIMS  # noqa: E402
from reproduction.runs import read_runs  # noqa: E402
from reproduction.verdicts import MinimumAt, Positive, Value, Within, student_widening  # noqa: E402


def reproduce(*words, expect=0):
    command = [ROOT / "scripts/reproduce", "--qpump", QPUMP, "--ranks=1", *words]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1000)
    assert done.returncode == expect, done.stdout + done.stderr
    return done


def test_the_trial_size_draws_its_figures_and_resumes(tmp_path):
    runs = read_runs("trial")
    if "QPUMP_EXHAUSTIVE" not in os.environ:
        runs = [run for run in runs if run.figure in ("1b", "5", "8")]
    figures = ",".join(run.name for run in runs)
    folder, document = tmp_path / "the results", shutil.copy(ROOT / "docs/paper.md", tmp_path)
    reproduce("trial", "--output", folder, "--figures=5")
    finished = (folder / "diffusion.h5").stat().st_mtime_ns
    done = reproduce("trial", "--output", folder, "--figures", figures, "--publish", document)
    assert done.stdout.index("In all about") < done.stdout.index("Figure 1b")
    assert (folder / "diffusion.h5").stat().st_mtime_ns == finished
    page = (tmp_path / "paper.md").read_text()
    for name in (name for run in runs for name in run.pictures):
        assert (tmp_path / "figures" / name).read_bytes().startswith(b"\x89PNG")
        assert f"(figures/{name})" in page
    for text in (page, (folder / "claims.md").read_text()):
        assert all(claim.statement in text for claim in CLAIMS if claim.run in figures.split(","))
        assert "no such point" not in text


@pytest.mark.parametrize("size", ["quick", "medium", "paper"])
def test_qpump_accepts_every_size(size):
    for run in read_runs(size):
        qpump(*run.words, dry_run=True)


def test_mistakes_are_named(tmp_path):
    assert "no figure '9'" in reproduce("quick", "--figures=4,9", expect=2).stderr
    done = reproduce("quick", "--figures=7", "--draw-only", "--output", tmp_path, expect=1)
    assert "failed: 7a, 7b" in done.stderr


@pytest.mark.parametrize(
    "rule, mean, error, verdict",
    [
        (Within(2.2, 2.8, 0.6), 2.9, 0.1, "agrees"),
        (Within(2.2, 2.8, 0.6), 3.05, 0.1, "undecided"),
        (Within(2.2, 2.8, 0.6), 3.2, 0.1, "differs"),
        (Within(2.2, 2.8, 0.6), 2.5, 0.4, "undecided"),
        (Within(2.2, 2.8, 0.6), 2.5, math.nan, "undecided"),
        (Positive(), 0.3, 0.1, "agrees"),
        (Positive(), 0.1, 0.1, "undecided"),
        (Positive(), -0.4, 0.1, "differs"),
    ],
)
def test_verdicts_follow_the_rules(rule, mean, error, verdict):
    assert rule.judge(Value(mean, error)).verdict == verdict


@pytest.mark.parametrize(
    "place, error, verdict", [(3.4, 0.1, "agrees"), (3.6, 0.1, "differs"), (3.4, 9, "undecided")]
)
def test_a_minimum_is_judged_with_its_neighbours(place, error, verdict):
    values = [(x, Value((x - 3) ** 2, error)) for x in range(9)]
    assert MinimumAt(place).judge(values).verdict == verdict


def test_few_samples_widen_the_errors():
    for samples in (2, 3, 4, 8, 100):
        quantile = stats.t.ppf(stats.norm.cdf(2), samples - 1)
        assert 2 * student_widening(samples) == pytest.approx(quantile, rel=0.02)
    assert Positive().judge(Value(0.3, 0.1), student_widening(2)).verdict == "undecided"


def test_the_paper_size_goes_to_slurm(tmp_path, monkeypatch):
    """With an sbatch that only keeps what it is asked."""
    (tmp_path / "sbatch").write_text(f'#!/bin/sh\necho "$@" >> "{tmp_path}/jobs"\necho 1\n')
    (tmp_path / "sbatch").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    reproduce("paper", "--figures=7", "--output", tmp_path, "--slurm=--shards 20 --no-check")
    jobs = (tmp_path / "jobs").read_text().splitlines()
    assert ["merge.sbatch" in job for job in jobs] == [False, True, False, True]
    assert "--array=0-19" in jobs[2] and jobs[2].endswith("paper/critical-width.ini")

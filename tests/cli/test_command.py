"""The command itself: dispatch, errors, progress, the summary and the dry run."""

import os
import pty
import re
import subprocess

import numpy as np
import pytest
from harness import QPUMP, command, load, qpump
from jobs import all_datasets

TINY = {"sites": 2, "cycles": 2}


def test_help_version_and_hints():
    overview = qpump("--help").stdout
    for name in ("run", "spectrum", "chern", "status", "merge", "analyze", "export", "plot"):
        assert f"\n  {name} " in overview
    for name in ("run", "status", "merge"):
        assert "Example" in qpump(name, "--help").stdout
    assert qpump("--version", ranks=2).stdout.count("PETSc") == qpump("version").stdout.count(
        "PETSc"
    )
    assert "Did you mean status?" in qpump("staus", expect=2).stderr
    assert "Usage" in qpump(expect=2).stderr


def test_petsc_options_pass_and_negative_numbers_do_not(tmp_path):
    (tmp_path / "a.ini").write_text("sites = 2\n")
    words = ["run", "-log_view", "a.ini", "--splitting", "-0.5", "-options_left", "0"]
    done = qpump(*words, "--theta0", "-1,-.5", cycles=1, output="a.h5", cwd=tmp_path)
    assert "PETSc Performance Summary" in done.stdout
    assert load(tmp_path / "a.h5")["theta0"].tolist() == [[-1, -0.5]]
    for word in ("-sites", "-record_every", "-epsilon=0.3"):
        assert "two dashes" in qpump("run", word, 4, dry_run=True, expect=2).stderr


def test_an_error_is_printed_once(tmp_path):
    done = qpump("run", ranks=3, sites=0, output=tmp_path / "a.h5", expect=2)
    assert done.stderr.count("qpump:") == 1 and "--sites" in done.stderr and not done.stdout


def test_no_rank_waits_for_one_that_failed(tmp_path):
    others = [":", "-n", "1", *command("run", output=tmp_path / "a.h5", **TINY)]
    done = subprocess.run(
        ["mpirun", "-n", "1", QPUMP, "rum", *others], capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 2 and done.stderr.count("unknown command") == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"output": "none/a.h5"}, "no folder"),
        ({"output": "."}, "--output"),
        ({"output": "/proc/a.h5"}, "--output"),
        ({"output": "a.h5", "work_dir": "taken/work"}, "--work-dir"),
        ({"output": "taken"}, "--overwrite"),
        ({"output": "a.h5", "ranks_per_sample": 2}, "--ranks-per-sample"),
        ({"output": "a.h5", "sites": 30, "interaction": 1}, "--sites"),
    ],
)
def test_bad_input_changes_nothing(tmp_path, options, words):
    (tmp_path / "taken").write_text("precious")
    assert words in qpump("run", cwd=tmp_path, expect=2, **{**TINY, **options}).stderr
    assert os.listdir(tmp_path) == ["taken"] and (tmp_path / "taken").read_text() == "precious"


def test_what_cannot_fit_is_refused_before_anything_is_overwritten(tmp_path):
    (tmp_path / "a.h5").write_text("precious")
    large = {"sites": 14, "interaction": 0.1, "env": {"QPUMP_NODE_MEMORY": "2"}}
    refusal = qpump("run", output=tmp_path / "a.h5", overwrite=True, expect=2, **large).stderr
    assert all(word in refusal for word in ("memory", "2 GiB", "40116600", "gates"))
    assert (tmp_path / "a.h5").read_text() == "precious"
    dry = qpump("run", dry_run=True, **large)
    assert "would refuse" in dry.stderr and re.search(r"dimension: +40116600", dry.stdout)


def dry_run_bytes(name, **options):
    line = re.search(rf"{name}: +(\S+) (\w+)", qpump("run", dry_run=True, **options).stdout)
    return float(line[1]) * 1024 ** ["B", "KiB", "MiB", "GiB"].index(line[2])


@pytest.mark.skipif("QPUMP_SANITIZED" in os.environ, reason="sanitizers take memory")
@pytest.mark.parametrize("sites", [4, 11])
def test_dry_run_foretells_the_peak_memory(tmp_path, sites):
    options = {"sites": sites, "interaction": 0.1, "cycles": 0.2}
    line = command("run", output=tmp_path / "a.h5", quiet=True, **options)
    timed = subprocess.run(["/usr/bin/time", "-f", "%M", *line], capture_output=True, check=True)
    peak = 1024 * int(timed.stderr)
    assert dry_run_bytes("memory per rank", **options) == pytest.approx(peak, rel=0.15)


def test_summary_and_file_size(tmp_path):
    options = {"sites": 12, "cycles": 100, "samples": 8, "sweep": "epsilon=0,1", "keep_state": True}
    done = qpump("run", output=tmp_path / "a.h5", quiet=True, **options)
    assert not done.stderr and "where the paper plots +1" in done.stdout
    printed = re.findall(r"pump rate at epsilon = (\d): (\S+) \+/- (\S+)", done.stdout)
    assert len(printed) == 2
    data = all_datasets(tmp_path / "a.h5")
    for point, rate, error in printed:
        slopes = np.polyfit(data[f"{point}/time"][50:], data[f"{point}/delta_e2"].T[50:], 1)[0]
        rates = slopes * np.pi * (1 + 5**0.5)
        assert float(rate) == pytest.approx(rates.mean(), abs=1e-4)
        assert float(error) == pytest.approx(rates.std(ddof=1) / 8**0.5, abs=1e-4)
        assert float(rate) == pytest.approx(-int(point), abs=0.01)
    size = (tmp_path / "a.h5").stat().st_size
    assert dry_run_bytes("file size", **options) == pytest.approx(size, rel=0.15)


def test_progress_is_plain_in_a_log_and_one_line_on_a_terminal(tmp_path):
    line = command("run", sites=6, cycles=1e6, walltime=1.5, output=tmp_path / "a.h5")
    screen, terminal = pty.openpty()
    with subprocess.Popen([*line[:-1], f"--output={tmp_path}/b.h5"], stderr=terminal):
        log = subprocess.run(line, capture_output=True).stderr.decode()
    os.close(terminal)
    shown = os.read(screen, 1 << 16).decode()
    os.close(screen)
    assert re.search(r"\d+% .*cycle .* left\n", log) and "\r" not in log
    assert re.search(r"\r +\d+% .* left\x1b\[K", shown)


def test_a_warning_of_every_sample_and_group_is_printed_once(tmp_path):
    (tmp_path / "flat.toml").write_text(
        'sites = 3\n[[term]]\noperator = "n(x)"\ncoefficient = "1"\n'
    )
    options = {"model": "flat.toml", "modes": 0, "start": "ground", "cycles": 1, "samples": 4}
    done = qpump("run", ranks=2, output="a.h5", cwd=tmp_path, **options)
    assert done.stderr.count("degenerate") == 1 and "2 groups" in done.stderr

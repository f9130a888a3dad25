"""Options, configuration files and the examples, through the command."""

import re

import h5py
import numpy as np
import pytest
from harness import ROOT, load, qpump

EXAMPLES = ROOT / "examples"
CLEAN = "# café\nsites = 4\ninteraction = -0.5\ntolerance = 1e-6\nrecord-every = 0.5\ncycles = 1\n"
TYPED = (
    "; café\r\nSites\u00a0= 4 # four\r\ninteraction = \u22120.5\r\ntolerance = 1.0d-6\r\n"
    "record_every = '0.5'\r\ncycles=1"
)


def assert_same(first, second):
    assert first.keys() == second.keys()
    for name in first:
        np.testing.assert_array_equal(first[name], second[name], err_msg=name)


@pytest.mark.parametrize("command", ["run", "spectrum", "chern"])
def test_help_has_an_example_and_the_manual_has_every_option(command):
    text = qpump(command, "--help").stdout
    assert f"qpump {command} " in text.split("Example:")[1]
    names = set(re.findall(r"^  (--[a-z0-9-]+)", text, re.MULTILINE)) - {"--help"}
    assert len(names) > 15
    manual = (ROOT / "docs" / "options.md").read_text()
    rows = "".join(line.split("|")[1] for line in manual.splitlines() if line.startswith("|"))
    assert {name for name in names if f"`{name}`" not in rows} == set()


def test_a_file_from_windows_gives_the_clean_result(tmp_path):
    (tmp_path / "clean.ini").write_text(CLEAN, encoding="utf-8")
    (tmp_path / "typed.ini").write_bytes(TYPED.encode("utf-16"))
    for name in ("clean", "typed"):
        qpump("run", f"{name}.ini", output=f"{name}.h5", cwd=tmp_path)
    assert_same(load(tmp_path / "clean.h5"), load(tmp_path / "typed.h5"))


def test_the_stored_configuration_repeats_the_run(tmp_path):
    words = ["--sweep", "sites=2,4", "--occupation", "random", "--interaction", "-0.25"]
    qpump("run", *words, samples=2, seed=7, cycles=1.5, output=tmp_path / "first.h5")
    with h5py.File(tmp_path / "first.h5") as file:
        (tmp_path / "again.ini").write_text(file.attrs["config"])
        assert file["points/1"].attrs["fill"] == 2
    qpump("run", tmp_path / "again.ini", output=tmp_path / "again.h5")
    assert_same(load(tmp_path / "first.h5", 1), load(tmp_path / "again.h5", 1))


def test_bad_input_is_reported_once_and_leaves_nothing(tmp_path):
    (tmp_path / "job.ini").write_text("sites = 4\nepsilon = 0,9\n")
    done = qpump("run", "job.ini", output="out.h5", ranks=3, expect=2, cwd=tmp_path)
    assert done.stderr.count("job.ini, line 2") == 1
    assert "0.9" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["job.ini"]


def test_commensurate_frequencies_get_one_warning(tmp_path):
    done = qpump("run", omega=[1, 0.5], sites=2, cycles=1, output=tmp_path / "a.h5", ranks=2)
    assert done.stderr.count("commensurate") == 1


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.ini")), ids=lambda path: path.stem)
def test_example_configurations_are_valid(path):
    command = re.search(r"qpump (run|spectrum) ", path.read_text()).group(1)
    assert "warning" not in qpump(command, path, dry_run=True).stderr.lower()

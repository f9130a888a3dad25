import json

import pytest
from harness import qpump


@pytest.mark.parametrize("tones, ranks", [(2, 1), (4, 2), (6, 3)])
def test_default_mass_gives_one(tones, ranks):
    found = json.loads(qpump("chern", ranks=ranks, tones=tones, json=True).stdout)
    assert (found["order"], found["plus"], found["minus"]) == (tones // 2, 1, -1)
    assert abs(found["plus_unrounded"] - 1) <= found["error"] <= 1e-6
    assert abs(found["minus_unrounded"] + 1) <= found["error"]


def test_reads_a_configuration_and_prints_text(tmp_path):
    configuration = tmp_path / "pump.ini"
    configuration.write_text("tones = 4\nmass = 1.5\n")
    text = qpump("chern", configuration).stdout
    assert "C2(+) = -3" in text and "C2(-) =  3" in text


@pytest.mark.parametrize("tones, mass", [(2, 0), (2, -2), (4, 2), (6, 6)])
def test_gapless_mass_is_refused(tones, mass):
    done = qpump("chern", tones=tones, mass=mass, expect=2)
    assert "--mass" in done.stderr and "gap" in done.stderr and not done.stdout


def test_says_so_without_convergence():
    done = qpump("chern", ranks=2, mass=1.99999, tolerance=1e-14, expect=1)
    assert done.stderr.count("did not converge") == 1 and not done.stdout


def test_help_has_an_example():
    assert "qpump chern" in qpump("chern", "--help").stdout

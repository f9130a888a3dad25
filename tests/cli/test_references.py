"""The interacting reference cases through the command, from its options to the result file.

tests/dynamics runs every combination of matrix, propagator and rank count through the library.
"""

import numpy as np
import pytest
from harness import load, qpump, reference


@pytest.mark.parametrize(
    ("name", "ranks", "choices"),
    [
        ("interacting-open-4", 1, {"frame": "laboratory", "tolerance": 1e-10}),
        ("interacting-ring-4", 1, {"propagator": "slepc", "tolerance": 1e-10}),
        ("interacting-ring-5", 3, {"tolerance": 1e-10}),
        ("interacting-open-6", 2, {"matrix": "assembled", "tolerance": 1e-10}),
        ("interacting-open-10", 2, {}),
    ],
)
def test_a_run_matches_its_reference(tmp_path, name, ranks, choices):
    case = reference(name)
    cycles = np.array(case["cycles"])
    output = tmp_path / "result.h5"
    qpump("run", ranks=ranks, output=output, cycles=cycles[-1], **case["options"], **choices)
    result = load(output)
    bound = 1e-7 if "tolerance" in choices else 1e-8 + 1e-5 * cycles
    for dataset in ("delta_e2", "entropy", "density"):
        error = np.abs(result[dataset][0, cycles] - case[dataset]).reshape(len(cycles), -1)
        assert np.all(error.max(axis=1) <= bound), dataset
    assert np.array_equal(result["delta_e2"], result["work"][:, :, 1])

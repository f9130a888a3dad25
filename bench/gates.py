"""The gate propagator: L = 10 against QuSpin, and L = 12 on two ranks against one."""

from __future__ import annotations

from typing import Any

import h5py
import harness
import numpy as np
from harness import Options, heading, report, seconds_per_cycle

CHAIN = {"sites": 10, "interaction": 0.1, "propagator": "gates"}
CYCLES = 4


def final_state(options: Options) -> tuple[Any, dict[str, Any]]:
    """The state at the end of a run, and the run's datasets."""
    with harness.scratch() as folder:
        output = folder / "result.h5"
        harness.measure(
            harness.command("run", output=output, quiet=True, keep_state=True, **options)
        )
        with h5py.File(output, "r") as file:
            return file["states/0/0/vector"][()], harness.load(output)


def accuracy() -> tuple[dict[str, float], dict[str, Any]]:
    """The errors a cycle at the default tolerance, and the datasets of a far tighter Krylov run."""
    short = {**CHAIN, "cycles": CYCLES, "measure": "work,density"}
    state, ours = final_state(short)
    exact_state, exact = final_state({**short, "propagator": "krylov", "tolerance": 1e-9})
    errors = {"state": float(np.linalg.norm(state - exact_state)) / CYCLES}
    for name in ("work", "density"):
        errors[name] = float(np.abs(ours[name] - exact[name]).max()) / CYCLES
    return errors, exact


def report_gates(errors: dict[str, float]) -> float:
    """Time the gates, print that with their errors, and return the seconds a cycle."""
    seconds = seconds_per_cycle(CHAIN, 100)
    report("qpump's gates at 1e-5, with the work", 1e3 * seconds, "ms a cycle")
    for name, error in errors.items():
        report(f"  its error in the {name}", error, "a cycle")
    return seconds


def against_quspin() -> None:
    heading("Gates, L = 10, half filled, U = 0.1, against QuSpin on one core")
    errors, exact = accuracy()
    case = {"L": 10, "boundary": "open", "epsilon": 0.9, "U": 0.1, "occupation": "2222200000"}
    case |= {name: exact[name][0].tolist() for name in ("theta0", "onsite_plus", "onsite_minus")}
    peer = harness.quspin_baseline({**case, "times": [2 * np.pi * CYCLES]})
    peer_seconds = peer["evolution_seconds"] / CYCLES
    report("QuSpin at 1e-6, the evolution alone", 1e3 * peer_seconds, "ms a cycle")
    peer_error = np.abs(peer["n"][-1] - exact["density"][0, -1]).max()
    report("  its error in the density", peer_error / CYCLES, "a cycle")
    report("  its error in the norm", peer["norm_error"] / 2 / CYCLES, "a cycle")
    report("Speed-up", peer_seconds / report_gates(errors), "×", least=60)


def on_two_ranks() -> None:
    heading("Gates, L = 12, on two ranks against one")
    one, two = (seconds_per_cycle({**CHAIN, "sites": 12}, 8, ranks, wall=True) for ranks in (1, 2))
    report("One rank", one, "s a cycle")
    report("Two ranks", two, "s a cycle")
    report("Speed-up", one / two, "×", least=1.5)


def main() -> None:
    against_quspin()
    on_two_ranks()


if __name__ == "__main__":
    main()

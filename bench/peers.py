"""The gates against QuSpin and ffsim, each given the co-moving frame, at equal error.

The error is that of the state, in the 2-norm, against the same code at a far higher effort. The
peers evolve only, while qpump also measures the work.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import harness
import numpy as np
from comoving_peers import FfsimPeer, QuspinPeer, comoving_chain
from harness import heading, report
from interacting import CYCLES, errors_of, exact, report_time


def seconds_at(
    error: float, name: str, peer: Any, efforts: Sequence[float], converged: Any
) -> float:
    def attempt(effort: float) -> tuple[float, float]:
        state, seconds = peer.evolve(effort)
        return float(np.linalg.norm(state - converged)) / CYCLES, seconds / CYCLES

    return harness.seconds_at(error, name, attempt, efforts)


def converged_state(peer: Any, effort: float, density: Any) -> Any:
    """A peer's state at a high effort, which must have qpump's densities."""
    state = peer.evolve(effort)[0]
    modes = [np.abs(state) ** 2 @ peer.filled(mode) for mode in range(peer.chain.modes)]
    np.testing.assert_allclose(np.reshape(modes, (-1, 2)).sum(1), density, rtol=0, atol=1e-6)
    return state


def main() -> None:
    heading("Gates, L = 10, half filled, U = 0.1, against peers in the same frame, on one core")
    errors, data = errors_of("gates"), exact()[1]
    chain = comoving_chain(data, 0.1, CYCLES)
    density, error = data["density"][0, -1], errors["state"]

    quspin = QuspinPeer(chain)
    state = converged_state(quspin, 11, density)
    digits = np.arange(6, 11, 0.5).tolist()
    times = {"QuSpin": seconds_at(error, "QuSpin, digits:", quspin, digits, state)}
    layers, dense = FfsimPeer(chain, layers=True), FfsimPeer(chain, layers=False)
    state = converged_state(layers, 20, density)
    times["ffsim"] = min(
        seconds_at(error, "ffsim in layers, steps:", layers, range(5, 16), state),
        seconds_at(error, "ffsim with U split off, steps:", dense, range(3, 16), state),
    )
    for name, seconds in times.items():
        report(f"{name} at qpump's error", 1e3 * seconds, "ms a cycle")
    ours = report_time("gates", errors)
    report("Speed-up over the faster", min(times.values()) / ours, "×", least=5)


if __name__ == "__main__":
    main()

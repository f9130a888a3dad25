"""A model file: the driven Hubbard chain of 10 sites at half filling, against QuSpin.

Both work in the basis of all states of 10 particles in 20 modes, from the Néel state. The error is
that of the state, in the 2-norm, against the same code at a far tighter tolerance.
"""

from __future__ import annotations

import time
from typing import Any

import harness
import numpy as np
from harness import heading, report
from quspin.basis import spinless_fermion_basis_1d
from quspin.operators import hamiltonian

SITES, CYCLES = 10, 0.5
HOP, U, AMPLITUDE, DISORDER = 1.0, 4.0, 0.5, 2.0
OMEGA = np.array([1, 0.6180339887498948])
OPTIONS = {
    "model": harness.BENCH.parent / "examples" / "hubbard.toml",
    "sites": SITES,
    "occupation": "ud" * (SITES // 2),
}


class Peer:
    def __init__(self, drawn: dict[str, Any]) -> None:
        modes = 2 * SITES
        self.basis = spinless_fermion_basis_1d(modes, Nf=SITES)
        self.start = np.zeros(self.basis.Ns, complex)
        self.start[self.basis.index("1001" * (SITES // 2))] = 1
        field = DISORDER * drawn["random/w"][0]

        def drive(t: float, sign: int) -> complex:
            phase = AMPLITUDE * np.sin(OMEGA * t + drawn["theta0"][0]).sum()
            return complex(np.exp(1j * sign * phase))

        static = [
            ["n", [[field[mode // 2], mode] for mode in range(modes)]],
            ["nn", [[U, 2 * x, 2 * x + 1] for x in range(SITES)]],
            # The start's energy comes off, as its phase would only shorten the steps.
            ["I", [[-field.sum(), 0]]],
        ]
        dynamic = [
            ["+-", [[-HOP, mode + 2, mode] for mode in range(modes - 2)], drive, (1,)],
            ["+-", [[-HOP, mode, mode + 2] for mode in range(modes - 2)], drive, (-1,)],
        ]
        checks = {"check_herm": False, "check_symm": False, "check_pcon": False}
        self.h = hamiltonian(static, dynamic, basis=self.basis, static_fmt="dia", **checks)

    def evolve(self, digits: float) -> tuple[Any, float]:
        """The final state, and the CPU seconds a cycle."""
        began = time.process_time()
        state = self.h.evolve(self.start, 0, 2 * np.pi * CYCLES, rtol=10**-digits, atol=10**-digits)
        return state, (time.process_time() - began) / CYCLES

    def density(self, state: Any) -> Any:
        filled = (self.basis.states[:, None] >> np.arange(2 * SITES)[::-1].astype(np.uint32)) & 1
        return (np.abs(state) ** 2 @ filled).reshape(SITES, 2).sum(axis=1)


def main() -> None:
    heading(f"A driven Hubbard chain of {SITES} sites from a model file, against QuSpin")
    short = {**OPTIONS, "cycles": CYCLES, "measure": "work,density"}
    exact_state, exact = harness.run_with_state({**short, "tolerance": 1e-8})
    error = float(np.linalg.norm(harness.run_with_state(short)[0] - exact_state)) / CYCLES
    seconds = harness.seconds_per_cycle(OPTIONS, 2)
    report(f"qpump at 1e-5, with the work (error {error:.1e})", seconds, "s a cycle")

    peer = Peer(exact)
    converged = peer.evolve(11)[0]
    np.testing.assert_allclose(peer.density(converged), exact["density"][0, -1], rtol=0, atol=1e-6)

    def attempt(digits: float) -> tuple[float, float]:
        state, peer_seconds = peer.evolve(digits)
        return float(np.linalg.norm(state - converged)) / CYCLES, peer_seconds

    peer_seconds = harness.seconds_at(error, "QuSpin, digits:", attempt, range(7, 11))
    report("QuSpin at qpump's error, the evolution alone", peer_seconds, "s a cycle")
    report("Speed-up", peer_seconds / seconds, "×", least=2)


if __name__ == "__main__":
    main()

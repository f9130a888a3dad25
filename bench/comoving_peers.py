"""QuSpin and ffsim, each given qpump's co-moving frame: H = E + g(t) T + g(t)* T†.

Mode 2x is (x, +) and mode 2x + 1 is (x, −). The chain is open, and its left half starts full.
Each peer's `evolve(effort)` returns the final state and the CPU seconds of the evolution alone.
Whatever does not touch the state is prepared before the clock starts.
"""

from __future__ import annotations

import time
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import ffsim
import numpy as np
from quspin.basis import spinless_fermion_basis_1d
from quspin.operators import hamiltonian
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

OMEGA = np.array([1, 0.6180339887498948])
HOPPING, EPSILON, SPLITTING = 0.305, 0.9, 0.7
GAMMA = np.array([[[1, 0], [0, -1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]]])
TIGHT = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-13}

# Blanes and Moan's 4th-order splitting, up to its middle.
FIRST = [0.0792036964311957, 0.209515106613362, 0.353172906049774, -0.143851773179818]
FIRST += [-0.0420650803577195, 0.5 - FIRST[1] - FIRST[3]]
SHARES = [*FIRST, 1 - 2 * sum(FIRST[::2]), *FIRST[::-1]]


@dataclass(frozen=True)
class Chain:
    energy: Any  # of each mode
    hops: Any  # of each bond
    interaction: float
    g: Any  # a function of the time
    end: float

    @property
    def modes(self) -> int:
        return len(self.energy)


def comoving_chain(drawn: dict[str, Any], interaction: float, cycles: int) -> Chain:
    """The frame of the sample that qpump drew, from i u̇ = [H₀ + Δ(P₊ − P₋)] u."""

    def field(t: float) -> tuple[Any, Any]:
        theta = OMEGA * t + drawn["theta0"][0]
        b = np.array([1 - np.cos(theta).sum(), *np.sin(theta)])
        return b, np.array([OMEGA @ np.sin(theta), *(OMEGA * np.cos(theta))])

    def rate(t: float, u: Any) -> Any:
        b, slope = field(t)
        vector = -b / 2 + np.cross(b, slope) / (2 * b @ b) + SPLITTING * b / np.sqrt(b @ b)
        # The Γ are (σᶻ, σˣ, σʸ), a cyclic order, so the cross product keeps its sign.
        return -1j * (np.tensordot(vector, GAMMA, 1) @ u.reshape(2, 2)).ravel()

    end = 2 * np.pi * cycles
    times = np.linspace(0, end, 2000 * cycles)
    start = np.linalg.eigh(np.tensordot(field(0)[0], GAMMA, 1))[1][:, ::-1]
    u = solve_ivp(rate, (0, end), start.ravel(), t_eval=times, **TIGHT).y.reshape(2, 2, -1)
    g = -np.einsum("at,ab,bt->t", u[:, 0].conj(), GAMMA[0], u[:, 1])
    energy = np.ravel(
        [drawn["onsite_plus"][0] - SPLITTING, drawn["onsite_minus"][0] + SPLITTING], order="F"
    )
    hops = np.resize([HOPPING * (1 - EPSILON), HOPPING * EPSILON], len(energy) - 1)
    return Chain(energy, hops, interaction, CubicSpline(times, g), end)


def bond_modes(bond: int) -> tuple[int, int]:
    """Its + mode and its − mode."""
    return bond + bond % 2, bond | 1


class QuspinPeer:
    """Three sparse matrices under dop853. The effort is −log₁₀ of its tolerance."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.basis = spinless_fermion_basis_1d(chain.modes, Nf=chain.modes // 2)
        self.start = np.zeros(self.basis.Ns, complex)
        self.start[self.basis.index("1" * (chain.modes // 2) + "0" * (chain.modes // 2))] = 1
        static = [
            ["n", [[energy, mode] for mode, energy in enumerate(chain.energy)]],
            ["nn", [[chain.interaction, bond, bond + 1] for bond in range(chain.modes - 1)]],
        ]
        hops = [[hop, *bond_modes(bond)] for bond, hop in enumerate(chain.hops)]
        dynamic = [
            ["+-", hops, lambda t: complex(chain.g(t)), ()],
            ["+-", [[hop, j, i] for hop, i, j in hops], lambda t: complex(chain.g(t).conj()), ()],
        ]
        # A constant takes out the phase's mean rotation, which would only shorten the steps.
        mean = chain.energy[: chain.modes // 2].sum() + chain.interaction * (chain.modes // 2 - 1)
        static.append(["I", [[-mean, 0]]])
        checks = {"check_herm": False, "check_symm": False, "check_pcon": False}
        self.h = hamiltonian(static, dynamic, basis=self.basis, static_fmt="dia", **checks)

    def evolve(self, effort: float) -> tuple[Any, float]:
        began = time.process_time()
        state = self.h.evolve(self.start, 0, self.chain.end, rtol=10**-effort, atol=10**-effort)
        return state, time.process_time() - began

    def filled(self, mode: int) -> Any:
        return (self.basis.states >> (self.chain.modes - 1 - mode)) & 1


class FfsimPeer:
    """Blanes and Moan's splitting by orbital rotations. The effort is the steps a cycle.

    With `layers` it is qpump's own splitting. Otherwise it splits all hops and energies from U,
    which takes fewer steps, each of dense rotations.
    """

    def __init__(self, chain: Chain, layers: bool) -> None:
        self.chain, self.layers = chain, layers
        self.particles = chain.modes // 2
        self.start = ffsim.slater_determinant(chain.modes, list(range(self.particles)))
        self.strings = np.asarray(
            ffsim.addresses_to_strings(range(len(self.start)), chain.modes, self.particles)
        )

    def filled(self, mode: int) -> Any:
        return (self.strings >> mode) & 1

    def rotation(self, part: int, start: float, duration: float) -> Any:
        """The time-ordered one-body evolution under one part of H."""
        chain = self.chain
        hops = np.zeros((chain.modes, chain.modes))
        for bond in range(part, chain.modes - 1, 2) if self.layers else range(chain.modes - 1):
            hops[bond_modes(bond)] = chain.hops[bond]
        energies = np.diag(chain.energy) * part

        def rate(t: float, u: Any) -> Any:
            g = complex(chain.g(t))
            return -1j * ((energies + g * hops + g.conjugate() * hops.T) @ u.reshape(hops.shape))

        identity = np.eye(chain.modes, dtype=complex).ravel()
        span = (start, start + duration)
        solution = solve_ivp(lambda t, u: rate(t, u).ravel(), span, identity, **TIGHT)
        return solution.y[:, -1].reshape(hops.shape)

    def stages(self, steps: int) -> list[tuple[Any, Any]]:
        """The rotation and the phases of each stage; either may be None."""
        shares = SHARES[:1] + (SHARES[1:-1] + [2 * SHARES[0]]) * steps
        shares[-1] = SHARES[0]
        full = [self.filled(b) & self.filled(b + 1) for b in range(self.chain.modes - 1)]
        counts = [sum(full[0::2]), sum(full[1::2])] if self.layers else [sum(full), None]
        clocks, stages = [0.0, 0.0], []
        phases: dict[tuple[int, float], Any] = {}
        for part, share in zip(cycle((0, 1)), shares):
            duration = share * self.chain.end / steps
            rotates = self.layers or part == 1
            rotation = self.rotation(part, clocks[part], duration) if rotates else None
            # Stored phases are faster than ffsim.apply_diag_coulomb_evolution.
            if counts[part] is not None and (part, share) not in phases:
                phases[part, share] = np.exp(-1j * self.chain.interaction * duration * counts[part])
            stages.append((rotation, phases.get((part, share))))
            clocks[part] += duration
        return stages

    def evolve(self, effort: float) -> tuple[Any, float]:
        stages = self.stages(round(effort * self.chain.end / (2 * np.pi)))
        size = self.chain.modes, self.particles
        # The first rotation fills ffsim's caches of indices.
        ffsim.apply_orbital_rotation(self.start, stages[1][0], *size)
        state = self.start.copy()
        began = time.process_time()
        for rotation, phases in stages:
            if rotation is not None:
                state = ffsim.apply_orbital_rotation(state, rotation, *size, copy=False)
            if phases is not None:
                state *= phases
        return state, time.process_time() - began

"""A plain, dense Jordan-Wigner implementation, for tests to compare with."""

from functools import reduce

import numpy as np
from scipy.integrate import solve_ivp


class Fermions:
    """The whole Fock space of a few modes, with mode 0 as the first Kronecker factor."""

    def __init__(self, modes):
        lower, sign = np.array([[0, 1], [0, 0]]), np.diag([1, -1])
        self.modes = modes
        self.lower = [
            reduce(np.kron, [sign] * m + [lower] + [np.eye(2)] * (modes - m - 1))
            for m in range(modes)
        ]

    def product(self, factors):
        """Return the matrix of [("c+", mode), ("c", mode), ("n", mode), ...]."""
        forms = {"c": lambda c: c, "c+": lambda c: c.T, "n": lambda c: c.T @ c}
        return reduce(np.matmul, [forms[kind](self.lower[mode]) for kind, mode in factors])

    def filled(self, modes):
        return self.product([("c+", mode) for mode in modes])[:, 0].astype(complex)

    def sector(self, particles):
        return np.flatnonzero([bin(i).count("1") == particles for i in range(2**self.modes)])

    def schmidt_weights(self, state, left_modes):
        return np.linalg.svd(state.reshape(2**left_modes, -1), compute_uv=False) ** 2


def evolve(hamiltonian, powers, state, duration):
    """Return the final state, and the integral of each of the powers."""
    size = len(state)

    def rate(time, values):
        now = values[:size]
        work = [np.vdot(now, power(time) @ now) for power in powers]
        return np.concatenate([-1j * (hamiltonian(time) @ now), work])

    start = np.concatenate([state, np.zeros(len(powers))])
    end = solve_ivp(rate, (0, duration), start, method="DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    return end[:size], end[size:].real

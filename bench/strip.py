"""The 8 × 12 strip with 4 columns filled, against a dense NumPy/SciPy integration."""

from __future__ import annotations

import time
from typing import Any

import harness
import numpy as np
from scipy.integrate import solve_ivp

SITES, WIDTH, FILL, FLUX, EPSILON = 8, 12, 4, 1, 0.9
FIELD, HOPPING, MASS = 0.5, 0.3, 3
OMEGA = np.array([1, 0.6180339887498948, 1.324717957244746, 0.8660254037844386])
CYCLES = 2

ONE, X, Y, Z = np.array(
    [[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]
)
GAMMA = np.array([np.kron(*pair) for pair in ((ONE, X), (Z, Z), (X, Z), (Y, Z), (ONE, Y))])
PAIRS = np.einsum("aij,bjk->abik", GAMMA, GAMMA).reshape(25, 16)
BASIS = GAMMA.reshape(5, 16)


def site_coefficients(theta: Any) -> Any:
    """The real numbers b, n, n₀ n and ṅ ⊗ n, with n = b/|b|, for θ along the last axis."""
    sine, cosine = np.sin(theta), np.cos(theta)
    b = np.concatenate([MASS - cosine.sum(-1, keepdims=True), sine], -1)
    rate = np.concatenate([(OMEGA * sine).sum(-1, keepdims=True), OMEGA * cosine], -1)
    length = np.sqrt((b * b).sum(-1, keepdims=True))
    n = b / length
    velocity = (rate - n * (n * rate).sum(-1, keepdims=True)) / length
    turn = (velocity[..., :, None] * n[..., None, :]).reshape(*n.shape[:-1], 25)
    return np.concatenate([b, n, n[..., :1] * n - np.eye(5)[0], turn], -1)


class DenseStrip:
    """H(t) and the four powers as dense matrices, built with array operations alone."""

    def __init__(self, sample: dict[str, Any], reach: int) -> None:
        self.theta0 = sample["theta0"][0]
        self.plus, self.minus = sample["onsite_plus"][0], sample["onsite_minus"][0]
        self.lengths = np.arange(-reach, reach + 1)
        self.grid = 2 * np.pi * np.arange(2 * reach + 2) / (2 * reach + 2)
        self.fourier = np.exp(1j * np.outer(self.lengths, self.grid)) / self.grid.size

    def column_blocks(self, harmonics: Any) -> tuple[Any, Any, Any]:
        """The on-site part, P₊ − P₋ and the hop on one column, from [midpoint, l, coefficient]."""
        rows = np.arange(WIDTH)
        summed = np.zeros((WIDTH, WIDTH, 40), complex)
        for index, length in enumerate(self.lengths):
            summed[(rows + length) % WIDTH, rows] += harmonics[
                (2 * rows + length) % (2 * WIDTH), index
            ]
        b, n, bent, turn = np.split(summed, [5, 10, 15], -1)
        h = (bent @ BASIS + n[..., 1:] @ PAIRS[1:5]) / 2
        onsite = -FIELD / 2 * b @ BASIS + 0.5j * turn @ PAIRS
        onsite += HOPPING * (1 - EPSILON) * bent @ BASIS
        first, second, third = (
            block.reshape(WIDTH, WIDTH, 4, 4).transpose(0, 2, 1, 3).reshape(4 * WIDTH, -1)
            for block in (onsite, n @ BASIS, HOPPING * EPSILON * h)
        )
        return first, second, third

    def assemble(self, harmonics: Any) -> Any:
        onsite, band, hop = self.column_blocks(harmonics)
        matrix = np.zeros((SITES, 4 * WIDTH, SITES, 4 * WIDTH), complex)
        for x in range(SITES):
            matrix[x, :, x] = onsite + (self.plus[x] - self.minus[x]) / 2 * band
            if x + 1 < SITES:
                matrix[x + 1, :, x], matrix[x, :, x + 1] = hop, hop.conj().T
        return matrix.reshape(4 * WIDTH * SITES, -1)

    def matrices(self, t: float) -> tuple[Any, list[Any]]:
        phases = OMEGA * t + self.theta0
        theta = np.empty((2 * WIDTH, self.grid.size, 4), complex)
        theta[...] = phases
        theta[..., 0] = self.grid
        theta[..., 1] += np.pi * FLUX / WIDTH * np.arange(2 * WIDTH)[:, None]
        fourier = self.fourier * np.exp(-1j * self.lengths * phases[0])[:, None]
        harmonics = fourier @ site_coefficients(theta.real)
        slopes = [-1j * self.lengths[:, None] * harmonics]
        for direction in np.eye(4)[1:]:  # complex-step derivatives
            slopes.append(fourier @ (site_coefficients(theta + 1e-30j * direction).imag * 1e30))
        hamiltonian = self.assemble(harmonics)
        hamiltonian[np.diag_indices_from(hamiltonian)] += np.repeat(
            (self.plus + self.minus) / 2, 4 * WIDTH
        )
        return hamiltonian, [self.assemble(-w * s) for w, s in zip(OMEGA, slopes, strict=True)]

    def work(self, tolerance: float) -> tuple[Any, float]:
        """The work into each drive at the end, and the CPU seconds a cycle."""
        start = np.eye(4 * WIDTH * SITES, 4 * WIDTH * FILL, dtype=complex)

        def rate(t: float, y: Any) -> Any:
            orbitals = y[:-4].reshape(start.shape)
            hamiltonian, powers = self.matrices(t)
            correlation = orbitals @ orbitals.conj().T
            power = [np.vdot(correlation, matrix).real for matrix in powers]
            return np.append(-1j * (hamiltonian @ orbitals), power)

        end = 2 * np.pi * CYCLES
        began = time.process_time()
        solution = solve_ivp(
            rate,
            (0, end),
            np.append(start, [0] * 4),
            "DOP853",
            [end],
            rtol=tolerance,
            atol=tolerance,
        )
        return solution.y[-4:, -1].real, (time.process_time() - began) / CYCLES


def main() -> None:
    harness.heading(f"Strip, {SITES} × {WIDTH}, {FILL} columns filled, the work into four drives")
    options: dict[str, Any] = {"sites": SITES, "width": WIDTH, "fill": FILL, "flux_quanta": FLUX}
    options |= {"cycles": CYCLES, "record_every": CYCLES, "measure": "work", "tones": 4}
    exact = harness.run({**options, "tolerance": 1e-9}).data
    ours, set_up = harness.run(options), harness.run({**options, "cycles": 1e-6})
    error = np.abs(ours.data["work"] - exact["work"]).max() / CYCLES
    seconds = (ours.usage.cpu_seconds - set_up.usage.cpu_seconds) / CYCLES
    harness.report(f"qpump (error of the work {error:.1e})", 1e3 * seconds, "ms a cycle")

    def attempt(digits: float) -> tuple[float, float]:
        work, peer_seconds = DenseStrip(exact, reach=int(2.5 * digits)).work(10**-digits)
        return np.abs(work - exact["work"][0, -1]).max() / CYCLES, peer_seconds

    peer_seconds = harness.seconds_at(error, "dense DOP853, digits:", attempt, range(7, 11))
    harness.report("speed-up at equal error", peer_seconds / seconds, "×", least=10)


if __name__ == "__main__":
    main()

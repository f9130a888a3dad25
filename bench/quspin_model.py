"""The two-tone pump in the laboratory frame, as QuSpin's terms and drive functions."""

from __future__ import annotations

import cmath
import json
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

# (drive, row spin, column spin, weight): one entry of a 2 x 2 matrix in spin space.
SpinEntry = tuple[str, int, int, float]
# drive -> QuSpin operator string -> [[coupling, mode, ...], ...]
Terms = dict[str, dict[str, list[list[float]]]]

GOLDEN_RATIO = (1 + math.sqrt(5)) / 2
UP, DOWN = 0, 1
SITE_BITS = {"0": "00", "u": "10", "d": "01", "2": "11"}

# H is a sum of constant operators times eleven functions of time. With b = B / |B|,
# the letters z, m and p stand for b_z, b_x - i b_y and b_x + i b_y; Z, M and P are the
# same components of B + B_CD. A word is the product of its letters; "" is static.
DRIVES = ("Z", "M", "P", "z", "m", "p", "mp", "mz", "pz", "mm", "pp")
CONJUGATE = str.maketrans("mp", "pm")

# -(B + B_CD) . sigma / 2
FIELD: list[SpinEntry] = [
    ("Z", UP, UP, -0.5),
    ("Z", DOWN, DOWN, 0.5),
    ("M", UP, DOWN, -0.5),
    ("P", DOWN, UP, -0.5),
]

# sqrt(1 - b_z^2) |+><-| = (1 + z, p)^T (z - 1, m) / 2, using 1 - z^2 = m p.
HOP: list[SpinEntry] = [
    ("mp", UP, UP, -0.5),
    ("mp", DOWN, DOWN, 0.5),
    ("m", UP, DOWN, 0.5),
    ("mz", UP, DOWN, 0.5),
    ("p", DOWN, UP, -0.5),
    ("pz", DOWN, UP, 0.5),
]


def projector(sign: int) -> list[SpinEntry]:
    """Return (1 + sign b . sigma) / 2, the spin matrix of n_{x+} or n_{x-}."""
    return [
        ("", UP, UP, 0.5),
        ("", DOWN, DOWN, 0.5),
        ("z", UP, UP, sign / 2),
        ("z", DOWN, DOWN, -sign / 2),
        ("m", UP, DOWN, sign / 2),
        ("p", DOWN, UP, sign / 2),
    ]


@dataclass(frozen=True)
class Case:
    """One disorder sample, initial state and list of output times."""

    L: int
    boundary: str
    epsilon: float
    theta0: Sequence[float]
    onsite_plus: Sequence[float]
    onsite_minus: Sequence[float]
    occupation: str
    times: Sequence[float]
    U: float = 0.0
    B0: float = 1.0
    J: float = 0.305
    omega: Sequence[float] = (1.0, 1 / GOLDEN_RATIO)

    def __post_init__(self) -> None:
        if self.L < 2:
            raise ValueError("L must be at least 2")
        if self.boundary not in ("open", "periodic"):
            raise ValueError('boundary must be "open" or "periodic"')
        if self.B0 == 0:
            raise ValueError("B0 must not be zero")
        if len(self.omega) != 2 or len(self.theta0) != 2:
            raise ValueError("omega and theta0 must have two entries each")
        for name in ("onsite_plus", "onsite_minus", "occupation"):
            if len(getattr(self, name)) != self.L:
                raise ValueError(f"{name} must have L entries")
        if not set(self.occupation) <= set(SITE_BITS) or set(self.occupation) == {"0"}:
            raise ValueError('occupation must be made of "0ud2" and hold a particle')
        if not self.times or self.times[0] < 0 or np.any(np.diff(self.times) <= 0):
            raise ValueError("times must be non-negative and increasing")

    @classmethod
    def load(cls, path: Path) -> Case:
        """Read a case file."""
        fields = json.loads(path.read_text())
        fields.setdefault("onsite_plus", [0.7] * fields["L"])
        fields.setdefault("onsite_minus", [-0.7] * fields["L"])
        return cls(**fields)

    @property
    def bits(self) -> str:
        """The initial occupation of the 2 L modes, as a QuSpin Fock string."""
        return "".join(SITE_BITS[site] for site in self.occupation)


class Drives:
    """The drive functions and their derivatives, evaluated once per time."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.rhs_calls = 0
        self._value_time = self._power_time = math.nan
        self._values: dict[str, complex] = {}
        self._powers: dict[str, complex] = {}

    def _vectors(self, t: float, shift: complex = 0) -> tuple[complex, ...]:
        """Return the x, y, z components of B + B_CD and of b, at theta_2 + shift."""
        (w1, w2), (phase1, phase2) = self.case.omega, self.case.theta0
        b0 = self.case.B0
        theta1, theta2 = w1 * t + phase1, w2 * t + phase2 + shift
        s1, c1 = math.sin(theta1), math.cos(theta1)
        s2, c2 = cmath.sin(theta2), cmath.cos(theta2)
        x, y, z = b0 * s1, b0 * s2, b0 * (1 - c1 - c2)
        dx, dy, dz = b0 * w1 * c1, b0 * w2 * c2, b0 * (w1 * s1 + w2 * s2)
        square = x * x + y * y + z * z
        norm = cmath.sqrt(square)
        return (
            x + (dy * z - dz * y) / square,
            y + (dz * x - dx * z) / square,
            z + (dx * y - dy * x) / square,
            x / norm,
            y / norm,
            z / norm,
        )

    @staticmethod
    def _letters(vectors: Sequence[complex]) -> dict[str, complex]:
        fx, fy, fz, x, y, z = vectors
        field = {"Z": fz, "M": fx - 1j * fy, "P": fx + 1j * fy}
        return {**field, "z": z, "m": x - 1j * y, "p": x + 1j * y}

    def value(self, t: float, drive: str) -> complex:
        """Return the coefficient of an operator in H."""
        if drive == "Z":  # asked for exactly once per product of H with a state
            self.rhs_calls += 1
        if t != self._value_time:
            f = self._letters(self._vectors(t))
            for word in DRIVES[6:]:
                f[word] = f[word[0]] * f[word[1]]
            self._value_time, self._values = t, f
        return self._values[drive]

    def power(self, t: float, drive: str) -> complex:
        """Return its coefficient in -Omega_2 dH/dtheta_2.

        The complex-step derivative of the real vectors is exact to rounding.
        """
        if t != self._power_time:
            step = 1e-30
            vectors = self._vectors(t, 1j * step)
            scale = -self.case.omega[1] / step
            f = self._letters([v.real for v in vectors])
            df = self._letters([scale * v.imag for v in vectors])
            for word in DRIVES[6:]:
                df[word] = df[word[0]] * f[word[1]] + f[word[0]] * df[word[1]]
            self._power_time, self._powers = t, df
        return self._powers[drive]


def model_terms(case: Case) -> Terms:
    """Return every term of H, grouped by the drive function that multiplies it."""
    terms: Terms = defaultdict(lambda: defaultdict(list))

    def add(drive: str, coupling: float, *pairs: tuple[int, int]) -> None:
        """Add coupling * drive(t) * (product of c+_i c_j over the pairs)."""
        drive = "".join(sorted(drive))
        if drive == "zz":  # z^2 = 1 - m p
            add("", coupling, *pairs)
            add("mp", -coupling, *pairs)
        elif coupling != 0:
            opstr = "".join("n" if i == j else "+-" for i, j in pairs)
            modes = [k for i, j in pairs for k in ((i,) if i == j else (i, j))]
            terms[drive][opstr].append([coupling, *modes])

    def add_onsite(matrix: list[SpinEntry], coupling: float, x: int) -> None:
        for drive, mu, nu, weight in matrix:
            add(drive, coupling * weight, (2 * x + mu, 2 * x + nu))

    def add_hop(coupling: float, x_plus: int, x_minus: int) -> None:
        for drive, mu, nu, weight in HOP:
            i, j = 2 * x_plus + mu, 2 * x_minus + nu
            add(drive, coupling * weight, (i, j))
            add(drive.translate(CONJUGATE), coupling * weight, (j, i))

    for x in range(case.L):
        add_onsite(FIELD, 1.0, x)
        add_onsite(projector(+1), case.onsite_plus[x], x)
        add_onsite(projector(-1), case.onsite_minus[x], x)
        add_hop(case.J * (1 - case.epsilon), x, x)
        add("", case.U, (2 * x, 2 * x), (2 * x + 1, 2 * x + 1))  # n_+ n_- = n_up n_down

    for x in range(case.L if case.boundary == "periodic" else case.L - 1):
        y = (x + 1) % case.L
        add_hop(case.J * case.epsilon, y, x)
        for (f, a, b, u), (g, c, d, v) in product(projector(-1), projector(+1)):
            add(f + g, case.U * u * v, (2 * x + a, 2 * x + b), (2 * y + c, 2 * y + d))
    return terms

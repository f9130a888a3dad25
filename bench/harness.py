"""What the benchmarks share: running qpump and its peers, and printing the figures."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

BENCH = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("QPUMP_BUILD", BENCH.parent / "build"))
QPUMP = BUILD / "qpump"

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Usage:
    """What a command cost, its ranks included."""

    cpu_seconds: float
    wall_seconds: float
    peak_mib: float  # of its largest process
    stdout: str


@dataclass(frozen=True)
class Result:
    usage: Usage
    data: dict[str, Any]  # the datasets of the first sweep point


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="qpump-bench-") as folder:
        yield Path(folder)


def measure(words: Sequence[Any], expect: int = 0) -> Usage:
    """Run a command to its end."""
    # A forked child inherits this process's peak memory, so a small program in between measures.
    with scratch() as folder:
        report = folder / "usage"
        started = time.perf_counter()
        before = os.times()
        done = subprocess.run(
            ["/usr/bin/time", "-q", "-f", "%M", "-o", report, *map(str, words)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        after = os.times()
        wall = time.perf_counter() - started
        if done.returncode != expect:
            raise RuntimeError(f"{words} exited with {done.returncode}:\n{done.stderr}")
        cpu = sum(after[2:4]) - sum(before[2:4])
        return Usage(cpu, wall, int(report.read_text()) / 1024, done.stdout)


def command(*words: Any, ranks: int = 1, **options: Any) -> list[str]:
    """The qpump command line for options such as sites=4, omega=[1, 2] and quiet=True."""
    line = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    line += [str(QPUMP), *map(str, words)]
    for name, value in options.items():
        if isinstance(value, list | tuple | np.ndarray):
            value = ",".join(map(str, value))
        flag = "--" + name.replace("_", "-")
        line.append(flag if value is True else f"{flag}={value}")
    return line


def load(path: Path) -> dict[str, Any]:
    """The datasets of a result's first sweep point."""
    found: dict[str, Any] = {}

    def keep(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            found[name] = item[()]

    with h5py.File(path, "r") as file:
        file["points/0"].visititems(keep)
    return found


def run(options: Options, ranks: int = 1, subcommand: str = "run") -> Result:
    """Run qpump into a scratch file."""
    with scratch() as folder:
        output = folder / "result.h5"
        usage = measure(command(subcommand, ranks=ranks, output=output, quiet=True, **options))
        return Result(usage, load(output))


def seconds_per_cycle(options: Options, cycles: float, ranks: int = 1, wall: bool = False) -> float:
    """The cost of a cycle with the work measured and the set-up excluded.

    It is the difference between a run of 1 + `cycles` cycles and a run of one, in CPU time or, to
    compare rank counts, in wall time.
    """
    long, short = (
        run({"measure": "work", **options, "cycles": 1 + extra}, ranks).usage
        for extra in (cycles, 0)
    )
    if wall:
        return (long.wall_seconds - short.wall_seconds) / cycles
    return (long.cpu_seconds - short.cpu_seconds) / cycles


def quspin_baseline(case: Options, *flags: str) -> dict[str, Any]:
    """Run quspin_peer.py on a case; by default the evolution alone, at tolerance 1e-6."""
    with scratch() as folder:
        path = folder / "case.json"
        path.write_text(json.dumps(case))
        words = flags or ("--tol", "1e-6", "--no-energy")
        usage = measure([sys.executable, BENCH / "quspin_peer.py", path, *words])
    result: dict[str, Any] = json.loads(usage.stdout)
    return result


def heading(title: str) -> None:
    print(f"\n## {title}", flush=True)


def report(name: str, value: float, unit: str, least: float = 0, most: float = 0) -> None:
    """Print a figure, and whether it meets its target: at `least` or at `most` so much."""
    line = f"{name:<62}{value:>10.4g} {unit}"
    if least or most:
        met = value >= least if least else value <= most
        line += f"   target {'≥' if least else '≤'} {least or most:g}: {'met' if met else 'MISSED'}"
    print(line, flush=True)

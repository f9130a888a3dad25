"""What the benchmarks share: running qpump and its peers, and printing the figures."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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


def run_with_state(options: Options) -> tuple[Any, dict[str, Any]]:
    """The state at the end of a run, and the run's datasets."""
    with scratch() as folder:
        output = folder / "result.h5"
        measure(command("run", output=output, quiet=True, keep_state=True, **options))
        with h5py.File(output, "r") as file:
            return file["states/0/0/vector"][()], load(output)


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


def seconds_at(
    error: float,
    name: str,
    attempt: Callable[[float], tuple[float, float]],
    efforts: Iterable[float],
) -> float:
    """The seconds a cycle that a peer needs for an error, between the efforts on either side.

    `attempt(effort)` gives the peer's error and seconds a cycle.
    """
    tried: list[tuple[float, float]] = []
    for effort in efforts:
        tried.append(attempt(effort))
        report(f"{name} {effort:g} (error {tried[-1][0]:.1e})", 1e3 * tried[-1][1], "ms a cycle")
        if tried[-1][0] <= error:
            errors, times = np.log(tried[-2:][::-1]).T
            return float(np.exp(np.interp(np.log(error), errors, times)))
    raise RuntimeError(f"{name} does not reach the error {error:.1e}")


def report_forecast(options: Options, ranks: int, peak_mib: float) -> None:
    """Hold the dry run's memory per rank against a measured peak."""
    text = measure([*command("run", dry_run=True, **options), f"--ranks={ranks}"]).stdout
    number, unit = re.findall(r"memory per rank: +(\S+) (\w)iB", text)[0]
    forecast = float(number) * {"M": 1, "G": 1024}[unit]
    report("  the dry run is off by", 100 * abs(forecast / peak_mib - 1), "%", most=15)


def heading(title: str) -> None:
    print(f"\n## {title}", flush=True)


def report(name: str, value: float, unit: str, least: float = 0, most: float = 0) -> None:
    """Print a figure, and whether it meets its target: at `least` or at `most` so much."""
    line = f"{name:<62}{value:>10.4g} {unit}"
    if least or most:
        met = value >= least if least else value <= most
        line += f"   target {'≥' if least else '≤'} {least or most:g}: {'met' if met else 'MISSED'}"
    print(line, flush=True)

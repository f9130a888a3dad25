"""How run, status and merge grow with a campaign, and what checkpoints cost."""

from __future__ import annotations

import re
import subprocess
from pathlib import Path

from harness import Usage, command, heading, measure, report, scratch

SAMPLE = {"sites": 8, "cycles": 10, "quiet": True}
DEFAULT_INTERVAL = 600


def campaign(folder: Path, samples: int, shards: int) -> dict[str, Usage]:
    folder.mkdir()
    files = [folder / f"shard-{shard}.h5" for shard in range(shards)]
    for shard, file in enumerate(files):
        measure(command("run", output=file, samples=samples, shard=f"{shard}/{shards}", **SAMPLE))
    return {
        "run": measure(command("run", output=folder / "whole.h5", samples=samples, **SAMPLE)),
        "status": measure(command("status", *files)),
        "merge": measure(command("merge", *files, output=folder / "merged.h5")),
    }


def growth(folder: Path) -> None:
    heading("2,000 samples in 100 shards, against 200 in 10")
    small, large = campaign(folder / "small", 200, 10), campaign(folder / "large", 2000, 100)
    for name, usage in large.items():
        report(f"{name}: time", usage.wall_seconds, "s")
        report(
            f"{name}: growth of time", usage.wall_seconds / small[name].wall_seconds, "×", most=10
        )
        report(f"{name}: growth of memory", usage.peak_mib / small[name].peak_mib, "×", most=10)


def checkpoint_cost(folder: Path, ranks: int) -> None:
    """A run that saves often, and says how long that took: writing, checking and syncing."""
    options = {"sites": 12, "interaction": 0.1, "cycles": 0.5, "checkpoint_every": 0.05}
    line = command("run", ranks=ranks, output=folder / f"saving-{ranks}.h5", **options)
    log = subprocess.run(line, capture_output=True, text=True, check=True).stderr
    seconds = float(re.findall(r"checkpoints?, at (\S+) s each", log)[0])
    report(f"one checkpoint, {ranks} rank(s)", seconds, "s")
    report("its share of the default interval", 100 * seconds / DEFAULT_INTERVAL, "%", most=2)


def main() -> None:
    with scratch() as folder:
        growth(folder)
        heading("Checkpoints at L = 12 (41 MiB)")
        for ranks in (1, 2):
            checkpoint_cost(folder, ranks)


if __name__ == "__main__":
    main()

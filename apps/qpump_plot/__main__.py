"""Arguments: FILE IMAGE [KIND...]. The analysis of FILE comes as JSON on standard input."""

import json
import sys
from pathlib import Path


def main(arguments: list[str]) -> int:
    try:
        from .drawing import draw_file
        from .result import PlotError
    except ImportError as error:
        print(
            f"qpump: plot needs h5py and matplotlib, but {sys.executable} says: {error}. "
            "Install them, or name another Python in QPUMP_PYTHON",
            file=sys.stderr,
        )
        return 1
    try:
        draw_file(arguments[0], json.load(sys.stdin), arguments[2:], Path(arguments[1]))
    except PlotError as error:
        print(f"qpump: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""Arguments: FILE IMAGE signed|divided [KIND...], with the analysis on standard input."""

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
    path, image, sign, *kinds = arguments
    try:
        draw_file(path, json.load(sys.stdin), kinds, sign == "divided", Path(image))
    except PlotError as error:
        print(f"qpump: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

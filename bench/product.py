"""H·ψ of the half-filled chain, in units of one axpy of the same vectors."""

from __future__ import annotations

import json

from harness import BUILD, heading, measure, report


def timings(sites: int, matrix: str, ranks: int = 1) -> dict[str, float]:
    launcher = ["mpirun", "-n", ranks] if ranks > 1 else []
    seconds: dict[str, float] = json.loads(
        measure([*launcher, BUILD / "product", sites, matrix]).stdout
    )
    return seconds


def main() -> None:
    heading("H·ψ through MatMult, on one core")
    for matrix, lengths, target in (("shell", (10, 12, 14), 6), ("assembled", (10, 12), 0)):
        for sites in lengths:
            one = timings(sites, matrix)
            report(f"{matrix}, L = {sites}", 1e3 * one["mat_mult"], "ms")
            report("  in axpys", one["mat_mult"] / one["axpy"], "", most=target)
            report("  with Lanczos's update and dot product", one["fused"] / one["axpy"], "")
            if sites < 14:
                two = timings(sites, matrix, ranks=2)
                report("  speed-up on two ranks", one["mat_mult"] / two["mat_mult"], "×")


if __name__ == "__main__":
    main()

"""The Markdown page of claims and figures."""

import shutil
from pathlib import Path

from .claims import claims_table
from .runs import Run
from .verdicts import Json
from .workshop import Workshop

BEGIN = "<!-- scripts/reproduce writes from here -->"
END = "<!-- scripts/reproduce writes up to here -->"


def extent(analysis: Json) -> str:
    """Such as "L = 40, 80; 600 cycles; 16 samples"."""
    points = analysis["points"]
    lengths = sorted({point["parameters"]["sites"] for point in points})
    parts = ["L = " + ", ".join(map(str, lengths))]
    if "cycles" in points[0]["parameters"]:
        parts.append(f"{points[0]['parameters']['cycles']:g} cycles")
    samples = points[0]["samples"]
    return "; ".join([*parts, f"{samples} sample{'s' * (samples > 1)}"])


def page(workshop: Workshop, runs: list[Run], size: str, image_folder: str) -> str:
    """Of every run that has an analysis in the folder, from this call or an earlier one."""
    analyses = {run.name: found for run in runs if (found := workshop.kept_analysis(run))}
    parts = [
        "## Claims",
        f"From `scripts/reproduce {size}`.",
        claims_table(analyses, {run.name: run.figure for run in runs}).rstrip(),
        "## Figures",
    ]
    for run in runs:
        if run.name in analyses:
            parts.append(f"**{run.figure}.** {run.caption} {extent(analyses[run.name])}.")
            parts += [
                f"![{run.caption}]({image_folder}{name})"
                for name in run.pictures
                if (workshop.folder / name).exists()
            ]
    return "\n\n".join(parts) + "\n"


def publish(workshop: Workshop, runs: list[Run], size: str, document: Path) -> None:
    """Put the page between the document's marks, and the pictures in figures/ beside it."""
    before, rest = document.read_text(encoding="utf-8").split(BEGIN)
    after = rest.split(END)[1]
    figures = document.parent / "figures"
    figures.mkdir(exist_ok=True)
    for name in (name for run in runs for name in run.pictures):
        if (workshop.folder / name).exists():
            shutil.copy(workshop.folder / name, figures)
    text = page(workshop, runs, size, "figures/")
    document.write_text(f"{before}{BEGIN}\n\n{text}\n{END}{after}", encoding="utf-8")


def has_marks(document: Path) -> bool:
    text = document.read_text(encoding="utf-8") if document.is_file() else ""
    return text.count(BEGIN) == 1 and END in text.split(BEGIN)[1]

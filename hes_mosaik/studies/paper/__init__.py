"""Redoes the experiments of arXiv:2604.01104 on a scenario's plant and inputs."""

import os
from pathlib import Path

import pandas as pd

from hes_mosaik.report import findings, page, style
from hes_mosaik.report.provenance import provenance
from hes_mosaik.results import storage, summary
from hes_mosaik.results.folder import staged
from hes_mosaik.scenario import Scenario
from hes_mosaik.studies.paper.experiments import EXPERIMENTS
from hes_mosaik.studies.paper.windows import windows_of
from hes_mosaik.support.progress import progress_bar

_COLUMNS = ["experiment", "figure", "here", "in the paper"]


def reproduce(
    scenario: Scenario, out: str | os.PathLike[str], progress: bool = False
) -> pd.DataFrame:
    """Write each figure as PNG and PDF, `paper.csv` and `paper.html`. Returns the table."""
    windows = windows_of(scenario)
    windows.hours.notes.announce()
    rows, figures = [], []
    bar = progress_bar(len(EXPERIMENTS), "experiment", progress)
    with (
        staged(Path(out), names=("paper.csv", "paper.html")) as stage,
        style.styled(),
        bar as advance,
    ):
        for experiment in EXPERIMENTS:
            found = experiment(windows)
            rows += [(found.name, *row) for row in found.rows]
            stem = found.name.lower().replace(". ", "").replace(" i", "1")
            for suffix in ("png", "pdf"):
                found.figure.savefig(stage / f"{stem}.{suffix}", dpi=160)
            figures.append(page.figure(found.figure, found.name, found.caption))
            advance(1)
        table, known = (
            pd.DataFrame(rows, columns=_COLUMNS),
            summary.provenance(windows.hours.reader),
        )
        storage.write_csv(table, stage / "paper.csv")
        text = page.page(
            "The paper's experiments",
            "Mishra and Almassalkhi, arXiv:2604.01104, redone on this scenario.",
            findings.origins(scenario, known),
            page.bullets(windows.reasons),
            page.frame_table(table),
            page.heading("Figures"),
            page.figures(figures),
            *provenance(scenario, known),
        )
        (stage / "paper.html").write_text(text, "utf-8")
    table.attrs["windows"] = windows.reasons
    return table

"""`hosting.html`: the answer for the plant's own bus, the feeder in colour, and every bus."""

from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.grid.base import Bus, GridModel
from hes_mosaik.report import feeder, findings, page, report, style
from hes_mosaik.report.wording import cell_text
from hes_mosaik.results import summary
from hes_mosaik.results.collector import layout_of
from hes_mosaik.studies.hosting.verdict import ALREADY, WAITING
from hes_mosaik.system.build import System

KINDS = ("export", "import", "regulation")
_CAPTIONS = {
    "export": "The most steady power that each bus can give to the grid.",
    "import": "The most steady power that each bus can take from the grid.",
    "regulation": "The largest symmetric bid about the plant's baseline.",
}


def _megawatts(power_mw: float) -> str:
    return "any amount" if power_mw == np.inf else f"{cell_text(power_mw)} MW"


def _sentence(row: Any, kind: str) -> str:
    text = f"{kind.title()}: {_megawatts(row[f'{kind}_mw'])}"
    if (limit := row[f"{kind}_limit"]) == "none":
        return f"{text}."
    place = f"{row[f'{kind}_at']} on {row[f'{kind}_time']:%Y-%m-%d at %H:%M}"
    cause, waiting, _ = limit.removesuffix(ALREADY).partition(WAITING)
    text += f", limited by {cause} at {place}{',' * bool(waiting)}{waiting}."
    return f"{text} The feeder breaks that limit already." if ALREADY in limit else text


def answer(model: GridModel, table: pd.DataFrame, own: Bus | None) -> list[str]:
    """A heading, and a sentence for each kind of power."""
    if own is None:
        ranges = (
            f"{kind.title()}: from {_megawatts(table[f'{kind}_mw'].min())} to "
            f"{_megawatts(table[f'{kind}_mw'].max())}."
            for kind in KINDS
        )
        return ["grid.bus is not set. These buses can host:", *ranges]
    row = table[table["bus"] == own].iloc[0]
    heading = f"The plant's {model.label(own)} can host:"
    return [heading, *(_sentence(row, kind) for kind in KINDS)]


def hosting_page(system: System, model: GridModel, table: pd.DataFrame, own: Bus | None) -> str:
    known, clock, (heading, *lines) = (
        summary.provenance(system.reader),
        system.clock,
        answer(model, table, own),
    )
    top = [page.paragraph(heading), page.bullets(lines)]
    if own is not None:
        row, (low_mw, high_mw) = table[table["bus"] == own].iloc[0], system.plant.reach_mw()
        needed_mw = {"export": high_mw, "import": -low_mw, "regulation": 0.0}
        cards = [
            (k.title(), _megawatts(row[f"{k}_mw"]), row[f"{k}_mw"] < needed_mw[k]) for k in KINDS
        ]
        reach = f"With no limits, this plant can give {high_mw:g} MW and take {-low_mw:g} MW."
        top = [page.cards(cards), *top, page.paragraph(reach)]
    labels = [feeder.bus_of(model.label(bus)) for bus in table["bus"]]
    marked, pictures = {"The plant": known["inputs"]["grid"].get("bus")}, []
    with style.styled():
        for kind in KINDS:
            values = dict(zip(labels, table[f"{kind}_mw"], strict=True))
            picture = feeder.picture(layout_of(system), marked, values, f"{kind.title()} (MW)")
            pictures.append(page.figure(picture, kind.title(), _CAPTIONS[kind]))
    return page.page(
        "Hosting capacity",
        f"{clock.span()}; {findings.origins(system.scenario, known)}",
        *top,
        page.figures(pictures),
        page.heading("The buses"),
        page.frame_table(table),
        *report.provenance(system.scenario, known),
    )

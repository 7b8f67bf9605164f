"""`hosting.html`: whether the plant fits, the feeder in colour, and the buses."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hes_mosaik.grid.base import Bus, GridModel
from hes_mosaik.report import feeder, findings, page, style
from hes_mosaik.report.provenance import provenance
from hes_mosaik.report.wording import cell_text
from hes_mosaik.results import summary
from hes_mosaik.results.collector import layout_of
from hes_mosaik.studies.hosting import fit
from hes_mosaik.studies.hosting.fit import KINDS, Needs, megawatts
from hes_mosaik.studies.hosting.verdict import ALREADY
from hes_mosaik.system.build import System

_CAPTIONS = {
    "export": "The most steady power that each bus can give to the grid.",
    "import": "The most steady power that each bus can take from the grid.",
    "regulation": "The largest symmetric bid about the plant's baseline.",
}
_MOST_OPEN_ROWS = 15


def hosting_page(
    system: System,
    model: GridModel,
    table: pd.DataFrame,
    own: Bus | None,
    needs: Needs,
    verdict: str,
    answer: list[str],
) -> str:
    known, (heading, *lines) = summary.provenance(system.reader), answer
    shares, ranked = fit.shares(table, needs), fit.by_room(table, needs)
    is_own = table["bus"] == own
    beside = [page.paragraph(heading), page.bullets(lines), page.note(_needs_text(system, needs))]
    if own is not None:
        row, share = table[is_own].iloc[0], shares[is_own].iloc[0]
        cards = [
            (
                f"{k.title()}: {'too little' if share[k] < 1 else 'enough'}",
                megawatts(row[f"{k}_mw"]),
                share[k] < 1,
            )
            for k in KINDS
        ]
        if row["upset"]:
            cards.append(("Its own changes: too much", row["upset"].partition(",")[0], True))
        beside.insert(0, page.cards(cards))
    # Where numbers would overlap on a map, the first in this order is kept.
    ordered = table.loc[list(dict.fromkeys([*table.index[is_own], *ranked.index, *table.index]))]
    with style.styled():
        leading, *maps = _maps(system, model, ordered, own, needs)
    is_long = len(table) > _MOST_OPEN_ROWS
    key = "The bid is for regulation, and the limit is that which leaves the plant least room."
    if any(ALREADY in text for kind in KINDS for text in table[f"{kind}_limit"]):
        key += " A * marks one that the feeder breaks without the plant."
    if is_long:
        key += " These buses have most room" + ", after the plant's own" * (own is not None) + "."
    return page.page(
        "Hosting capacity",
        verdict,
        f"{system.clock.span()}; {findings.origins(system.scenario, known)}",
        page.figures([leading, f"<div>{''.join(beside)}</div>"]),
        page.heading("The buses"),
        page.note(key),
        _buses(ordered.head(_MOST_OPEN_ROWS) if is_long else table, needs),
        page.folded(f"All {len(table):,} buses", _buses(table, needs)) if is_long else "",
        page.folded("Where and when each limit binds", _bindings(table)),
        page.figures(maps),
        *provenance(system.scenario, known),
    )


def _needs_text(system: System, needs: Needs) -> str:
    gives, takes, bids = (megawatts(needs[kind]) for kind in KINDS)
    low_mw, high_mw = system.plant.reach_mw()
    text = (
        f"In this run the plant gives up to {gives}, takes up to {takes} and bids up to {bids}. "
        f"Its ratings would let it give {megawatts(high_mw)} and take {megawatts(-low_mw)}."
    )
    if system.scenario.market.bid == "chance":
        text += ' The bid "envelope" stands in for "chance".'
    return text


def _maps(
    system: System, model: GridModel, table: pd.DataFrame, own: Bus | None, needs: Needs
) -> Iterator[str]:
    labels, layout = [feeder.bus_of(model.label(bus)) for bus in table["bus"]], layout_of(system)
    marked = {"The plant": None if own is None else model.label(own)}
    named = dict(zip(table.index, labels, strict=True))
    room = fit.by_room(table, needs)["room"]
    fits = {named[k]: bool(share >= 1) for k, share in room.items()}
    caption = "Each dot is a bus, with its number where there is room. Dotted lines are open."
    yield page.figure(feeder.picture(layout, marked, fits=fits), "Where the plant fits", caption)
    for kind in KINDS:
        values = dict(zip(labels, table[f"{kind}_mw"], strict=True))
        picture = feeder.picture(layout, marked, values, f"{kind.title()} (MW)")
        yield page.figure(picture, kind.title(), _CAPTIONS[kind])


def _bindings(table: pd.DataFrame) -> str:
    rows = (
        [str(row["bus"]), *(fit.binding(row, kind) for kind in KINDS)]
        for row in table.to_dict("records")
    )
    return page.table(rows, ["Bus", *map(str.title, KINDS)])


def _buses(table: pd.DataFrame, needs: Needs) -> str:
    """Few and short columns, so that it stays a table on a phone."""
    shares, names = fit.shares(table, needs), table["name"].map(cell_text)
    limits = [table.loc[k, f"{kind}_limit"] for k, kind in shares.idxmin(axis=1).items()]
    is_upset = (shares.min(axis=1) >= 1) & (table["upset"] != "")
    largest_mw = max(*needs.values(), 1e-3)
    places = int(np.clip(2 - np.floor(np.log10(largest_mw)), 1, 5))
    columns = {
        "Bus": [
            f"{bus} {f'({name})' * (name not in ('', str(bus)))}".strip()
            for bus, name in zip(table["bus"], names, strict=True)
        ],
        **{
            title: ["any" if mw == np.inf else f"{mw:,.{places}f}" for mw in table[f"{kind}_mw"]]
            for kind, title in zip(KINDS, ("Export (MW)", "Import (MW)", "Bid (MW)"), strict=True)
        },
        "Fits": np.where(fit.room(table, needs) >= 1, "yes", "no").tolist(),
        "Limit": [limit.replace(ALREADY, "*") for limit in table["upset"].where(is_upset, limits)],
    }
    return page.table(zip(*columns.values(), strict=True), list(columns))

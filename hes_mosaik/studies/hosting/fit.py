"""Whether the plant fits at its bus, and where else it would."""

from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.grid.base import Bus, GridModel
from hes_mosaik.report.wording import cell_text, joined
from hes_mosaik.studies.hosting.verdict import ALREADY, WAITING
from hes_mosaik.system.build import System

KINDS = ("export", "import", "regulation")
#: By kind, the MW that the plant asks of its bus in this run.
Needs = dict[str, float]
_VERBS = {"export": "gives", "import": "takes", "regulation": "bids"}
_MOST_NAMED = 5
_NEARLY = 0.999


def megawatts(power_mw: float) -> str:
    return "any amount" if power_mw == np.inf else f"{cell_text(power_mw)} MW"


def shares(table: pd.DataFrame, needs: Needs) -> pd.DataFrame:
    """What each bus can host over what the plant needs, for each kind that it needs."""
    return pd.DataFrame(
        {k: table[f"{k}_mw"] / needs[k] if needs[k] > 1e-9 else np.inf for k in KINDS}, table.index
    )


def room(table: pd.DataFrame, needs: Needs) -> pd.Series:
    """The plant fits where this is 1 or more."""
    least = shares(table, needs).min(axis=1)
    return least.where(table["upset"] == "", least.clip(upper=_NEARLY))


def by_room(table: pd.DataFrame, needs: Needs) -> pd.DataFrame:
    """The buses with the most `room` first. The grid above has no limit, and is no choice."""
    is_feeder = np.isfinite(table[[f"{kind}_mw" for kind in KINDS]]).any(axis=1)
    table = table.assign(room=room(table, needs))
    return table[is_feeder].sort_values("room", ascending=False, kind="stable")


def _subject(system: System) -> str:
    """Where the plant that is judged is not the one that runs, this says how they differ."""
    cuts = [f"plant.{key}" for key in system.scenario.plant.on_the_grid() if key != "volt_var"]
    terms = ["with all its assets at one bus"] * bool(system.plant.placed)
    terms += [f"before any cut by {joined(cuts)}"] * bool(cuts)
    return f"{', and '.join(terms).capitalize()}, the plant" if terms else "The plant"


def verdict(
    system: System, model: GridModel, table: pd.DataFrame, own: Bus | None, needs: Needs
) -> str:
    others, who = by_room(table[table["bus"] != own], needs), _subject(system)
    if own is None:
        return _elsewhere(others, who, "")
    is_own = table["bus"] == own
    row, share = table[is_own].iloc[0], shares(table, needs)[is_own].iloc[0]
    kind = share.idxmin()
    has, wants = megawatts(row[f"{kind}_mw"]), f"{_VERBS[kind]} up to {megawatts(needs[kind])}"
    why = f"it {wants}, and the bus can host {has}"
    if share[kind] >= 1 and not row["upset"]:
        tightest = f" The tightest is {kind}: {why}." * bool(share[kind] < np.inf)
        return f"{who} fits at {model.label(own)}{_though(table)}.{tightest}"
    if share[kind] >= 1:
        why = f"its own changes of power would break the limit on {row['upset']}"
    text = f"{who} does not fit at {model.label(own)}: {why}."
    return f"{text} {_elsewhere(others, 'It', 'other ')}" if len(others) else text


def _though(table: pd.DataFrame) -> str:
    return ", though the feeder breaks a limit without it" * bool(table["was_broken"].any())


def _elsewhere(ranked: pd.DataFrame, who: str, other: str) -> str:
    fitting = ranked[ranked["room"] >= 1]
    if ranked.empty:
        return "Only the grid above was studied, and that has no limit."
    if fitting.empty:
        nearest = f"bus {ranked['bus'].iloc[0]} comes nearest"
        return f"{who} fits at no {other}bus that was studied; {nearest}."
    named = joined([str(bus) for bus in fitting["bus"][:_MOST_NAMED]]) + _though(ranked)
    if len(fitting) <= _MOST_NAMED:
        return f"{who} would fit at bus{'es' * (len(fitting) > 1)} {named}."
    count = f"{len(fitting):,} of the {len(ranked):,} {other}buses studied"
    return f"{who} would fit at {count}, with the most room at {named}."


def binding(row: Any, kind: str) -> str:
    """The limit that binds, with its place and time."""
    if (limit := row[f"{kind}_limit"]) == "none":
        return "none"
    place = f"{row[f'{kind}_at']} on {row[f'{kind}_time']:%Y-%m-%d at %H:%M}"
    cause, waiting, _ = limit.removesuffix(ALREADY).partition(WAITING)
    return f"{cause} at {place}{',' * bool(waiting)}{waiting}"


def _sentence(row: Any, kind: str) -> str:
    text, limit = f"{kind.title()}: {megawatts(row[f'{kind}_mw'])}", row[f"{kind}_limit"]
    text += "." if limit == "none" else f", limited by {binding(row, kind)}."
    return text + " The feeder breaks that limit already." * (ALREADY in limit)


def answer(model: GridModel, table: pd.DataFrame, own: Bus | None) -> list[str]:
    """A heading, and a sentence for each kind of power."""
    if own is None:
        ranges = (
            f"{kind.title()}: from {megawatts(table[f'{kind}_mw'].min())} to "
            f"{megawatts(table[f'{kind}_mw'].max())}."
            for kind in KINDS
        )
        return ["grid.bus is not set. These buses can host:", *ranges]
    row = table[table["bus"] == own].iloc[0]
    heading = f"The plant's {model.label(own)} can host:"
    return [heading, *(_sentence(row, kind) for kind in KINDS)]

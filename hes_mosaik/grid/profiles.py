"""Values that a network's cells take through time: SimBench's, its `ConstControl`s', a table's."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from pandapower.control import ConstControl

from hes_mosaik.errors import InputError, listing, suggestion
from hes_mosaik.grid import simbench
from hes_mosaik.grid.runpp import Target
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series import samples
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.sources import tables
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.inputs.tables.cells import Kind
from hes_mosaik.inputs.tables.numbers import is_fill, read_numbers
from hes_mosaik.inputs.tables.stated import Fact
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time.periods import read_stamps
from hes_mosaik.inputs.time.stamps import Dating, untimed
from hes_mosaik.support.arrays import Floats, Ints

_HEADING = re.compile(r"\s*([A-Za-z]\w*)\.(.+)\.([A-Za-z]\w*)\s*")


@dataclass(frozen=True)
class Profiles:
    """A target's value is its factor times one of the shapes, which many targets may share."""

    targets: list[Target]
    shapes: Floats  # a row a moment
    picks: Ints
    factors: Floats
    rows: Samples  # the number of the row that holds at each time
    #: The columns that begin later or end sooner than the rest, or have gaps of their own.
    uneven: list[Samples] = field(default_factory=list)
    #: The headings of columns that hold text, and name no value.
    unread: list[str] = field(default_factory=list)


class Playback:
    """Profiles on a run's clock. With none, the network stands still at its row 0."""

    def __init__(self, profiles: Profiles | None, source: Source, steps: int) -> None:
        self._profiles, self._source, self._feed = profiles, source, Feed(source, steps)
        self.targets = list(profiles.targets) if profiles else []
        #: Cells beside the profiles' that someone else sets, in the order of the last targets.
        self.others: Floats = np.zeros(0)

    def rows(self, first: int, stop: int) -> Ints:
        return self._source.sample(first, stop).astype(np.int64)

    def row_at(self, step: int) -> int:
        return int(self._feed.at(step)) if self._profiles else 0

    def values(self, row: int) -> Floats:
        if (profiles := self._profiles) is None:
            return self.others.copy()
        return np.concatenate(
            [profiles.factors * profiles.shapes[row][profiles.picks], self.others]
        )


def _const_controls(net: Any) -> dict[int, Any]:
    active = net.controller["object"][net.controller["in_service"]]
    return {k: control for k, control in active.items() if type(control) is ConstControl}


def has_profiles(net: Any) -> bool:
    playing = (control.data_source is not None for control in _const_controls(net).values())
    return simbench.has_profiles(net) or any(playing)


def switch_off_const_controls(net: Any) -> None:
    """They do nothing within a power flow."""
    net.controller.loc[list(_const_controls(net)), "in_service"] = False


def of_const_controls(net: Any) -> pd.DataFrame | None:
    """Their values as a table of profiles."""
    columns = {}
    for number, control in _const_controls(net).items():
        if (source := control.data_source) is None:
            continue
        try:
            if hasattr(source, "df"):
                values = pd.DataFrame(source.df[control.profile_name])
            else:
                steps = range(source.get_time_steps_len())
                rows = [source.get_time_step_value(k, control.profile_name) for k in steps]
                values = pd.DataFrame(np.array(rows).reshape(len(steps), -1))
            values = values.astype(float) * control.scale_factor
            elements = np.atleast_1d(control.element_index)
            places = np.broadcast_to(np.arange(values.shape[1]), len(elements))
        except Exception as error:  # a data source is the user's own code
            raise InputError(
                f"grid.profiles: controller {number} ({control}) has no profile that can be read "
                f"({type(error).__name__}: {error}). Give it a DFData with its profile_name."
            ) from None
        for element, place in zip(elements, places, strict=True):
            columns[f"{control.element}.{element}.{control.variable}"] = values.iloc[:, place]
    if len({type(column.index) is pd.DatetimeIndex for column in columns.values()}) > 1:
        raise InputError("grid.profiles: some ConstControls have times and some have none.")
    return pd.DataFrame(columns) if columns else None


def of_simbench(net: Any, reading: Reading) -> Profiles:
    """Its rows have no times here. `simbench.year_of` lays them on a clock."""
    shapes: dict[tuple[str, str], int] = {}
    targets, picks, factors, given = [], [], [], net["profiles"]
    for table, column, sources, ending in simbench.CELLS:
        elements = (
            net[table].dropna(subset="profile") if "profile" in net[table] else net[table][:0]
        )
        for index, row in elements.iterrows():
            name = f"{row['profile']}{ending}"
            source = next((key for key in sources if name in given.get(key, ())), None)
            if source is None:
                raise InputError(
                    f"grid.profiles: {table} {index} names the profile {name}, which net.profiles "
                    "lacks. Correct or empty its column profile."
                )
            targets.append(Target(table, int(index), column))
            picks.append(shapes.setdefault((source, name), len(shapes)))
            factors.append(row[column])
    if not shapes:
        raise InputError("grid.profiles: no element names a profile. Fill in its column profile.")
    values = np.column_stack([given[source][name].to_numpy(float) for source, name in shapes])
    numbers = np.arange(len(values))
    rows = samples.build(
        "SimBench's profiles", numbers * simbench.STEP_MS, numbers.astype(float), "UTC", reading
    )
    rows = replace(rows, dating=Dating.UNDATED, format="SimBench")
    return Profiles(targets, values, np.array(picks), np.array(factors, float), rows)


def of_table(source: Any, net: Any, reading: Reading, step_ms: int) -> Profiles:
    """A value holds until the next one in its column."""
    parts: dict[Target, list[Samples]] = {}
    unread: dict[str, None] = {}
    for table in tables(source, reading):
        headed = [k for k, name in enumerate(table.header) if _HEADING.fullmatch(name)]
        rest = [k for k in range(len(table.header)) if k not in headed]
        times = replace(table, header=[table.header[k] for k in rest])
        times = replace(times, columns=[table.columns[k] for k in rest])
        stamps = read_stamps(times, reading) if rest else None
        if stamps is None:
            stamps = untimed(times if rest else table, step_ms, reading)
        stamps = replace(stamps, columns=tuple(rest[k] for k in stamps.columns))
        others = [k for k in rest if k not in stamps.columns]
        unread |= dict.fromkeys(_check_headings(table, headed, others))
        found = {_target(table, k, net): k for k in headed}
        if len(found) < len(headed):
            twice = table.header[min(set(headed) - set(found.values()))]
            raise InputError(f'{table.name}: two columns are for "{twice}". Keep one.')
        for target, k in found.items():
            values = read_numbers(table, k, reading)
            values[is_fill(values) & (np.abs(values) > 6000)] = np.nan
            part = samples.from_table(table, stamps, values, k, reading, "a table")
            part = part.knowing(unit=Fact("the network's own", "the columns' names"))
            if len(table.rows) == 1:
                part = replace(part, step_ms=step_ms, end_ms=part.first_ms + step_ms)
            parts.setdefault(target, []).append(part)
    joined = _joined(list(parts), [samples.merge(found, reading) for found in parts.values()])
    return replace(joined, unread=list(unread))


def _joined(targets: list[Target], columns: Sequence[Samples]) -> Profiles:
    times_ms = np.unique(np.concatenate([column.times_ms for column in columns]))
    shapes = np.column_stack(
        [
            c.values[np.maximum(np.searchsorted(c.times_ms, times_ms, "right") - 1, 0)]
            for c in columns
        ]
    )
    rows = replace(
        max(columns, key=lambda column: len(column.values)),
        times_ms=times_ms,
        values=np.arange(len(times_ms), dtype=float),
        first_ms=min(column.first_ms for column in columns),
        end_ms=max(column.end_ms for column in columns),
        column=listing((column.column for column in columns), 3),
        notes=columns[-1].notes,
    )
    rows = rows.knowing(column=Fact(rows.column, "their names"))
    uneven = [column for column in columns if len(column.values) < len(times_ms)]
    return Profiles(targets, shapes, np.arange(len(targets)), np.ones(len(targets)), rows, uneven)


def _check_headings(table: Table, headed: list[int], others: list[int]) -> list[str]:
    """Returns the headings of the columns that are left unread."""
    counters = table.matching(r"^(unnamed.*|index|row|no\.?|#|id|step)$")
    others = [k for k in others if table.header[k] and k not in counters]
    odd = [k for k in others if table.kind(k) is Kind.NUMBER]
    if odd or not headed:
        which = f'the column "{table.label(odd[0])}" names no value' if odd else "no column is one"
        raise InputError(
            f"{table.name}: {which} of the network. Head each with its table, its index or name, "
            "and its column, as in load.3.p_mw or sgen.Wind 2.q_mvar."
        )
    return [table.header[k] for k in others]


def _target(table: Table, column: int, net: Any) -> Target:
    found = _HEADING.fullmatch(table.header[column])
    assert found is not None
    kind, element, variable = found[1].lower(), found[2].strip(), found[3].lower()
    where = f'{table.name}: the column "{table.header[column]}"'
    kinds = [k for k, v in net.items() if isinstance(v, pd.DataFrame) and "name" in v and len(v)]
    if kind not in kinds:
        raise InputError(
            f"{where} is for a {kind}, and the network has none. {suggestion(kind, kinds)}"
        )
    elements = net[kind]
    names = elements["name"].astype(str).str.strip()
    if element.isdecimal() and int(element) in elements.index:
        matches = [int(element)]
    else:
        matches = list(names.index[names == element])
        matches = matches or list(names.index[names.str.lower() == element.lower()])
    if len(matches) != 1:
        fault = "names several" if matches else f"is for {kind} {element}, which the network lacks"
        known = listing(f"{k} ({names[k]})".removesuffix(" (None)") for k in matches or names.index)
        raise InputError(f"{where} {fault}. Give the index or the name of one of: {known}.")
    numeric = list(elements.select_dtypes(["number", "bool"]))
    if variable not in numeric:
        raise InputError(
            f"{where}: a {kind} has no number {variable}. {suggestion(variable, numeric)}"
        )
    return Target(kind, int(matches[0]), variable)

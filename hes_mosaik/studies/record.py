"""Scores a measured signal and response, with no simulation."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.arrays import Floats
from hes_mosaik.assembly.case import Case
from hes_mosaik.durations import from_ms, to_ms
from hes_mosaik.errors import InputError
from hes_mosaik.inputs import samples
from hes_mosaik.inputs.cells import tidy
from hes_mosaik.inputs.numbers import is_fill, read_numbers, value_column
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.sources import spare_columns, tables
from hes_mosaik.inputs.stamps import Dating, read_stamps, untimed
from hes_mosaik.inputs.table import Table
from hes_mosaik.results import ledger, storage, summary
from hes_mosaik.results.folder import staged
from hes_mosaik.scenario import Scenario

_ABSOLUTE = r"target|set ?point"  # these include the baseline; a request or a signal does not
_SIGNAL = [_ABSOLUTE, "request", r"signal|reg ?-?[ad]\b|regulation|agc"]
_RESPONSE = [r"response|^hes mw$", "actual|measured|delivered|meter", r"output|power|\b[km]?w\b"]


def score_record(
    file: str | os.PathLike[str],
    scenario: Scenario | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    capacity_mw: float | None = None,
    baseline_mw: float | None = None,
    signal_column: str | None = None,
    response_column: str | None = None,
) -> tuple[dict[str, Any], pd.DataFrame]:
    """The summary and the ledger of a table of signal and response.

    The signal is between -1 and 1 with `capacity_mw` given, or it is a request in MW. The
    scenario's `market` and `prices` sections settle it, and its `signal` section says how to
    read the file. With `out` it writes `score.json` and `score.csv` there.
    """
    scenario = Scenario() if scenario is None else scenario
    if not (capacity_mw is None or 0 < capacity_mw < np.inf) or not np.isfinite(baseline_mw or 0):
        raise InputError("the capacity must be a number of MW above 0, and the baseline a number.")
    reading = Reading("the record", "signal", scenario.signal, scenario.simulation.timezone)
    table, *others = tables(Path(file).absolute(), reading)
    if others:
        raise InputError(f"{file} holds several tables. Give one file.")
    stamps = read_stamps(table, reading) or untimed(table, to_ms(scenario.signal.step), reading)
    spare = spare_columns(table, stamps)
    baselines = table.matching(r"base ?(line|point)", spare)[:1]
    spare = [k for k in spare if k not in baselines]
    asked = value_column(table, spare, signal_column, _SIGNAL, "--signal")
    given = value_column(
        table, [k for k in spare if k != asked], response_column, _RESPONSE, "--response"
    )

    def read(column: int) -> samples.Samples:
        values = read_numbers(table, column, reading)
        values[is_fill(values) & (np.abs(values) > 6000)] = np.nan
        found = samples.from_table(
            table, stamps, values * _mw_per_unit(table, column), column, reading, "a table"
        )
        return samples.merge([found], reading)

    request = read(asked)
    case = _case(scenario, request)
    options = scenario.signal.model_copy(update={"start": None, "repeat": False})

    def series(name: str, found: samples.Samples) -> Floats:
        if found.dating is not Dating.DATED:
            found = replace(found, dating=Dating.UNDATED)
        track = case.notes.lay(name, found, case.clock, f'"{found.column}"', "signal", options)
        return track.sample(0, case.clock.steps)

    request_mw, response_mw = series("signal", request), series("response", read(given))
    base_mw = (
        series("baseline", read(baselines[0]))
        if baselines and baseline_mw is None
        else baseline_mw or 0.0
    )
    is_power = bool(table.matching(r"\b[km]?w\b", [asked])) or np.abs(request_mw).max() > 1.001
    if is_power:
        request_mw = request_mw - base_mw * bool(table.matching(_ABSOLUTE, [asked]))
        if capacity_mw is None:
            capacity_mw = float(np.abs(request_mw).max()) or 1.0
            case.notes.warn(
                f"The capacity is taken as the largest request, {capacity_mw:.4g} MW; "
                "--capacity sets it."
            )
    elif capacity_mw is None:
        raise InputError(
            f'{table.name}: "{table.label(asked)}" is a signal from -1 to 1. '
            "Give --capacity, the MW that a signal of 1 asks for."
        )
    else:
        request_mw = request_mw * capacity_mw
    read_as = (
        f'"{table.label(asked)}" as the {"request in MW" if is_power else "signal"}, '
        f'"{table.label(given)}" as the response in MW'
    )
    figures, intervals = _settle(case, request_mw, response_mw - base_mw, capacity_mw)
    figures["read_as"] = read_as
    if out is not None:
        with staged(Path(out), [Path(file)], ("score.csv", "score.json")) as stage:
            storage.write_csv(intervals, stage / "score.csv")
            storage.write_json(figures, stage / "score.json")
    return figures, intervals


def _mw_per_unit(table: Table, column: int) -> float:
    found = re.search(r"\b(k?)w\b", tidy(table.header[column].replace("_", " ")))
    return 1.0 if not found else 1e-3 if found[1] else 1e-6


def _case(scenario: Scenario, request: samples.Samples) -> Case:
    steps = max((request.end_ms - request.first_ms) // request.step_ms, 1)
    changes: dict[str, Any] = {
        "simulation.step": from_ms(request.step_ms),
        "simulation.duration": from_ms(steps * request.step_ms),
        "output.every": None,
    }
    if request.dating is Dating.DATED:
        changes["simulation.start"] = pd.Timestamp(request.first_ms, unit="ms", tz="UTC")
    return Case(scenario.replace(changes))


def _settle(
    case: Case, request_mw: Floats, response_mw: Floats, capacity_mw: float
) -> tuple[dict[str, Any], pd.DataFrame]:
    edges = case.clock.edges(0, case.clock.steps)
    bid_mw = np.full(len(edges) - 1, capacity_mw)
    columns = ledger.regulation_columns(
        case, edges, request_mw / capacity_mw, request_mw, response_mw, (bid_mw, bid_mw)
    )
    if np.dot(request_mw - request_mw.mean(), response_mw) < 0:
        case.notes.warn("The response moves against the signal. Is it positive into the grid?")
    elif abs(offset_mw := float(np.mean(response_mw - request_mw))) > 0.25 * capacity_mw:
        case.notes.warn(f"The response is {offset_mw:+.3g} MW off on average. Is --baseline right?")
    case.announce()
    intervals = ledger.joined(case, [columns])
    return summary.regulation(case, intervals) | summary.provenance(case), intervals

"""Scores a measured signal and response, with no simulation."""

import os
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series import samples
from hes_mosaik.inputs.series.sources import spare_columns, tables
from hes_mosaik.inputs.signal import signal_values
from hes_mosaik.inputs.tables.numbers import is_fill, mw_per_unit, read_numbers, value_column
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time.periods import read_stamps
from hes_mosaik.inputs.time.stamps import Dating, untimed
from hes_mosaik.market.pricing import read_prices
from hes_mosaik.results import ledger, storage, summary
from hes_mosaik.results.folder import staged
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import from_ms, to_ms
from hes_mosaik.settings.sections import DEFAULT_START
from hes_mosaik.support.arrays import Floats
from hes_mosaik.system.inputs import reader_of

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
    """Score and settle a measured record of signal and response, with no simulation.

    Args:
        file: A table with a response, and with a signal from -1 to 1 or a request in MW.
        scenario: Its `market` and `prices` sections settle the record, and its `signal` section
            says how to read the file.
        out: A folder in which to write `score.json` and `score.csv`.
        capacity_mw: The MW that a signal of 1 asks for.
        baseline_mw: The response in MW at a signal of 0, if the file has no column for it.
        signal_column: The name of the signal's column, if it cannot be told.
        response_column: The name of the response's column, if it cannot be told.

    Returns:
        The summary, and the ledger with a row for each interval.

    Example:
        >>> summary, _ = hes_mosaik.score_record("data/synthetic_test_record.csv", capacity_mw=2)
        >>> summary["mean_bid_mw"], summary["intervals"]
        (2.0, 1)
    """
    scenario = Scenario() if scenario is None else scenario
    if not (capacity_mw is None or 0 < capacity_mw < np.inf) or not np.isfinite(baseline_mw or 0):
        raise InputError("the capacity must be a number of MW above 0, and the baseline a number.")
    if not scenario.product.pays_mileage:
        raise InputError("a record is scored as PJM's regulation. Unset market.service.")
    reading = Reading("the record", "signal", scenario.signal, scenario.simulation.timezone)
    table, *others = tables(Path(file).absolute(), reading)
    if others:
        raise InputError(f"{file} holds several tables. Give one file.")
    stamps = read_stamps(table, reading) or untimed(table, to_ms(scenario.signal.step), reading)
    spare = spare_columns(table, stamps)
    baselines = table.matching(r"base ?(line|point)", spare)[:1]
    spare = [k for k in spare if k not in baselines]
    asked, _ = value_column(table, spare, signal_column, _SIGNAL, "--signal")
    given, _ = value_column(
        table, [k for k in spare if k != asked], response_column, _RESPONSE, "--response"
    )

    # A power with no unit has the response's. A column's name says what it is; else its size.
    unit_mw, is_absolute = mw_per_unit(table, given), bool(table.matching(_ABSOLUTE, [asked]))
    is_power = bool(table.matching(rf"\b[km]?w\b|{_ABSOLUTE}|request", [asked]))
    if not is_power and not table.matching(_SIGNAL[-1], [asked]) and scenario.signal.scale == 1:
        is_power = bool(np.nanmax(np.abs(_powers(table, asked, reading))) > 1.01)

    def read(column: int) -> samples.Samples:
        if column == asked and not is_power:
            values = signal_values(table, column, scenario.signal, reading)
        else:
            values = _powers(table, column, reading) * mw_per_unit(table, column, unit_mw)
        found = samples.from_table(table, stamps, values, column, reading, "a table")
        return samples.merge([found], reading)

    request = read(asked)
    reader = _reader(scenario, request)
    options = scenario.signal.model_copy(update={"start": None, "repeat": False})

    def series(name: str, found: samples.Samples) -> Floats:
        if found.dating is not Dating.DATED:
            found = replace(found, dating=Dating.UNDATED)
        track = reader.resample(name, found, f'"{found.column}"', "signal", options)
        return track.sample(0, reader.clock.steps)

    request_mw, response_mw = series("signal", request), series("response", read(given))
    base_mw: Floats | float = baseline_mw or 0.0
    if baseline_mw is None and baselines:
        base_mw = series("baseline", read(baselines[0]))
    elif baseline_mw is None and is_absolute:
        reader.notes.warn(f'"{request.column}" is taken to lie around 0 MW; --baseline sets that.')
    request_mw = request_mw - base_mw * is_absolute
    where = f'{table.name}: "{request.column}"'
    if is_power:
        capacity_mw = _capacity_mw(reader, where, float(np.abs(request_mw).max()), capacity_mw)
    elif capacity_mw is None:
        raise InputError(
            f"{where} is a signal from -1 to 1. Give --capacity, the MW that a signal of 1 "
            "asks for."
        )
    else:
        request_mw = request_mw * capacity_mw
    read_as = (
        f'"{table.label(asked)}" as the {"request in MW" if is_power else "signal"}, '
        f'"{table.label(given)}" as the response in MW'
    )
    figures, intervals = _settle(reader, request_mw, response_mw - base_mw, capacity_mw)
    figures["read_as"] = read_as
    if out is not None:
        with staged(Path(out), [Path(file)], ("score.csv", "score.json")) as stage:
            storage.write_csv(intervals, stage / "score.csv")
            storage.write_json(figures, stage / "score.json")
    return figures, intervals


def _powers(table: Table, column: int, reading: Reading) -> Floats:
    values = read_numbers(table, column, reading)
    values[is_fill(values) & ((values < -900) | (values > 6000))] = np.nan
    return values


def _capacity_mw(reader: Reader, where: str, peak_mw: float, given_mw: float | None) -> float:
    if given_mw is None:
        reader.notes.warn(
            f"The capacity is taken as the largest request, {peak_mw:.4g} MW; --capacity sets it."
        )
        return peak_mw or 1.0
    if peak_mw > 1.05 * given_mw:
        raise InputError(
            f"{where} asks for up to {peak_mw:.4g} MW, more than the capacity of {given_mw:g} MW. "
            "Raise --capacity; or, if it is a setpoint that includes a baseline, give --baseline."
        )
    return given_mw


def _reader(scenario: Scenario, request: samples.Samples) -> Reader:
    steps = max((request.end_ms - request.first_ms) // request.step_ms, 1)
    changes: dict[str, Any] = {
        "simulation.step": from_ms(request.step_ms),
        "simulation.duration": from_ms(steps * request.step_ms),
        "output.every": None,
    }
    if request.dating is Dating.DATED:
        changes["simulation.start"] = pd.Timestamp(request.first_ms, unit="ms", tz="UTC")
    elif request.dating is Dating.TIME_OF_DAY:
        day = (scenario.simulation.start or datetime.fromisoformat(DEFAULT_START)).date()
        changes["simulation.start"] = pd.Timestamp(day) + pd.Timedelta(request.first_ms, "ms")
    return reader_of(scenario.replace(changes))


def _settle(
    reader: Reader, request_mw: Floats, response_mw: Floats, capacity_mw: float
) -> tuple[dict[str, Any], pd.DataFrame]:
    edges = reader.clock.edges(0, reader.clock.steps)
    bid_mw, prices = np.full(len(edges) - 1, capacity_mw), read_prices(reader)
    columns = ledger.reserve_columns(
        reader,
        prices,
        edges,
        request_mw / capacity_mw,
        request_mw,
        response_mw,
        (bid_mw, bid_mw),
        {},
    )
    if np.dot(request_mw - request_mw.mean(), response_mw) < 0:
        reader.notes.warn("The response moves against the signal. Is it positive into the grid?")
    elif abs(offset_mw := float(np.mean(response_mw - request_mw))) > 0.25 * capacity_mw:
        reader.notes.warn(
            f"The response is {offset_mw:+.3g} MW off on average. Is --baseline right?"
        )
    reader.notes.announce()
    intervals = ledger.joined(reader.clock, [columns]).rename(columns=reader.scenario.money.name)
    known = {key: value for key, value in summary.provenance(reader).items() if key != "assets"}
    return summary.reserve(reader, prices, intervals) | known, intervals

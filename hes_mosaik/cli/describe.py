"""What was understood of an input file, for `hes-mosaik inspect`."""

from pathlib import Path

import numpy as np

from hes_mosaik.area import shortfall
from hes_mosaik.assets import WITH_FILES, WITH_TABLES, asset_class, table_viewer
from hes_mosaik.errors import InputError, plural
from hes_mosaik.inputs import frequency, prices, weather
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.plain import read_column
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series.samples import Samples, range_text
from hes_mosaik.inputs.series.sources import tables
from hes_mosaik.inputs.signal import REGD_NAMES, SETPOINT_NAMES
from hes_mosaik.inputs.tables.stated import FACTS
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.market import pricing
from hes_mosaik.market.products import PRODUCTS
from hes_mosaik.market.products.base import MEASURED
from hes_mosaik.market.signal import load_samples
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import HOUR_MS, from_ms
from hes_mosaik.settings.sections import Input

_KEYS = {"signal": "signal.file", "weather": "weather.file", "prices": "prices.file"}
_KEYS |= {"lmp": "prices.lmp_file", "bids": "market.bid", "imbalance": "area.file"}
_KEYS |= dict.fromkeys(("frequency", "setpoint", "series"), "signal.file")
_KEYS |= {kind: f"{kind}.file" for kind in WITH_FILES}


def kind_of(path: Path, scenario: Scenario) -> str:
    """What a file holds, going by its format and its columns' names."""
    sections = [
        s
        for s in ("weather", "prices", "signal", *WITH_FILES)
        if getattr(scenario, s).model_fields_set
    ]
    section = sections[0] if sections else "signal"
    options: Input = getattr(scenario, section)
    reading = Reading("FILE", section, options, scenario.simulation.timezone, REGD_NAMES)
    table = next(tables(path, reading))
    if table.stated.holds:
        return table.stated.holds
    for kind in WITH_TABLES:
        if table_viewer(kind).is_its_file(table):
            return kind
    if table.matching(r"\bbid\b|(up|down) mw"):
        return "bids"
    if table.matching("|".join(prices.COLUMNS.values())):
        return "prices"
    if table.matching("|".join(prices.LMP_NAMES)):
        return "lmp"
    if table.matching(frequency.NAMES[0]):
        return "frequency"
    if table.matching(f"signal|{REGD_NAMES}"):
        return "signal"
    if table.matching(SETPOINT_NAMES[0]) and table.matching(r"\bmw\b"):
        return "setpoint"
    if table.matching("imbalance|shortfall") and not table.matching("|".join(weather.NAMES[:3])):
        return "imbalance"
    for kind in () if table.matching("|".join(weather.NAMES[:3])) else WITH_FILES:
        if asset_class(kind).is_its_file(table):
            return kind
    return (
        "weather" if section == "weather" or table.matching("|".join(weather.NAMES)) else "signal"
    )


def describe(path: Path, kind: str | None, scenario: Scenario) -> list[list[str]]:
    """Labels and texts. The scenario's section for this kind of file says how to read it."""
    guessed, kind = kind is None, kind or kind_of(path, scenario)
    try:
        if kind in WITH_TABLES:
            return list(table_viewer(kind).describe(path, scenario))
        return _series(path, kind, scenario)
    except InputError as error:
        if guessed:
            error.add_note(f"It was read as {kind}; --as says otherwise.")
        raise


def _series(path: Path, kind: str, scenario: Scenario) -> list[list[str]]:
    scenario, cache = scenario.replace({_KEYS[kind]: path}), InputCache()
    if kind in MEASURED and scenario.product.follows != kind:
        name = next(name for name, product in PRODUCTS.items() if product.follows == kind)
        scenario = scenario.replace(
            {"market.service": name, "market.score": None, "market.bid": None}
        )
    if kind == "prices":
        found = list(pricing.load_prices(scenario, cache).values())
    elif kind == "bids":
        found = list({s.column: s for s in pricing.load_schedule(scenario, cache)}.values())
    elif kind == "weather":
        options, zone = scenario.weather, scenario.simulation.timezone
        found = [weather.read_weather(cache, options.file, options, scenario.pv, zone)]
    elif kind == "imbalance":
        found = [shortfall.load_file(scenario, cache)]
    elif kind == "series":  # as an asset of one's own reads it
        reading = Reading("FILE", "signal", scenario.signal, scenario.simulation.timezone)
        found = [read_column(path, "value", scenario.signal, reading, is_alone=True)]
    elif kind in WITH_FILES:
        found = [asset_class(kind).load_file(scenario, cache)]
    else:
        found = [(pricing.load_lmp if kind == "lmp" else load_samples)(scenario, cache)]
    first = found[0]
    rows = [["Holds", kind], ["Format", first.format]]
    rows += [["Files", str(len(first.checksums))]] * (len(first.checksums) > 1)
    columns = first.facts["column"]._replace(value=", ".join(samples.column for samples in found))
    facts = first.facts | {"column": columns}
    rows += [[name.title(), f"{facts[name].value}, from {facts[name].source}"] for name in FACTS]
    rows += _timing(first)
    for samples in found:
        name = f" ({samples.column})" * (len(found) > 1)
        rows.append(["Range", range_text(samples.values, samples.unit) + name])
    if kind == "signal" and not first.unit:
        moves = np.abs(np.diff(first.values))[np.diff(first.times_ms) <= 1.5 * first.step_ms]
        hours = len(first.values) * first.step_ms / HOUR_MS
        rows.append(["Mileage", f"{moves.sum():,.2f}, or {moves.sum() / hours:.2f} an hour"])
    return (
        rows
        + [["Note", note.partition(": ")[2]] for note in first.notes]
        + [["Note", note.partition(" ")[2]] for *_, note in first.stand_ins]
    )


def _timing(samples: Samples) -> list[list[str]]:
    gaps_ms, gaps = samples.gaps_ms, "none"
    if len(gaps_ms):
        begin_ms, end_ms = gaps_ms[np.argmax(gaps_ms[:, 1] - gaps_ms[:, 0])].tolist()
        longest = f"{from_ms(end_ms - begin_ms)} from {samples.format_time(begin_ms)}"
        gaps = f"{plural(len(gaps_ms), 'gap')}; the longest is {longest}"
    span = samples.span().partition(" (")[0]
    kind = "" if samples.dating is Dating.DATED else f" ({samples.dating.value})"
    return [
        ["Span", span + kind],
        ["Step", f"{from_ms(samples.step_ms)}, {plural(len(samples.values), 'value')}"],
        ["Gaps", gaps],
    ]

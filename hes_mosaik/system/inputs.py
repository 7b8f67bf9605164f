"""Reads and checks all that a run needs, so that bad input stops it before it starts."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.area.shortfall import read_shortfall
from hes_mosaik.assets.pv.sun import read_irradiance
from hes_mosaik.assets.spec import AssetSpec
from hes_mosaik.control.policies import loading
from hes_mosaik.errors import InputError, RunError
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.provenance import Provenance
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.market.pricing import Prices, read_prices
from hes_mosaik.market.products.own import KEY, InFile
from hes_mosaik.market.signal import read_measured
from hes_mosaik.plant.columns import IRRADIANCE, column_name
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import from_ms
from hes_mosaik.support import user_source
from hes_mosaik.support.arrays import Floats
from hes_mosaik.system.timing import clock_of


class Inputs(NamedTuple):
    #: A value for each step, by its column's name. What something else stands in for is missing.
    sources: dict[str, Source]
    #: What is no series, by the assets' names.
    tables: dict[str, Floats]
    prices: Prices | None
    #: The user's policy and types of asset, by the keys that name them.
    code: dict[str, user_source.UserCode]


def reader_of(
    scenario: Scenario | None, cache: InputCache | None = None, replaced: Mapping[str, str] = {}
) -> Reader:
    """`replaced` says what stands in for some of the plant's parts."""
    scenario = Scenario() if scenario is None else scenario
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"expected a Scenario, not a {type(scenario).__name__}. "
            "Make one with Scenario(...) or Scenario.from_toml(path)."
        )
    own = (*scenario.assets.types.values(), scenario.market.service)
    if not all(getattr(code, "is_current", True) for code in own):
        scenario = scenario.replace({})
    cache = cache or InputCache()
    notes = Provenance(announced=cache.announced)
    return Reader(scenario, clock_of(scenario, cache), cache, notes, dict(replaced))


def resolved(reader: Reader) -> Scenario:
    """The scenario with its start and duration written out."""
    scenario: Scenario = reader.scenario
    duration = scenario.simulation.duration or from_ms(reader.clock.steps * reader.clock.step_ms)
    return scenario.replace(
        {"simulation.start": reader.clock.local(0), "simulation.duration": duration}
    )


def read_inputs(reader: Reader, is_told: bool = False, is_settled: bool = True) -> Inputs:
    """A controller `is_told` the signal and the weather. Only what `is_settled` needs prices."""
    scenario, sources, tables = reader.scenario, dict[str, Source](), {}
    has_area = scenario.area.preset and "area" not in reader.replaced
    is_fed = has_area and scenario.area.feeds(scenario.product.follows)
    if has_area and not is_told:
        sources |= read_shortfall(reader)
    if not is_told and not is_fed and "signal" not in reader.replaced:
        sources[scenario.product.measured.name] = measured = read_measured(reader)
        if type(scenario.market.service) is not str:
            _try_product(scenario.product, measured.sample(0, min(reader.clock.steps, 1000)))
    if not is_told and "weather" not in reader.replaced:
        sources[IRRADIANCE.name] = read_irradiance(reader)
    prices = read_prices(reader) if is_settled else None
    for spec in scenario.specs:
        is_fed = len(spec.cls.entities) > 1 and (is_told or _is_replaced(reader, spec))
        own, tables[spec.name] = spec.read(reader, with_own=not is_fed)
        sources |= {column_name(spec.label, field): source for field, source in own.items()}
    return Inputs(sources, tables, prices, _read_code(reader))


def _try_product(product: Any, measured: Floats) -> None:
    """So that a user's product that fails does so before the run."""
    try:
        product.asked(measured)
        product.paid_steps_mw(np.linspace(0.0, 1.0, 4), np.array([True, False] * 2))
    except RunError as error:
        raise InputError(str(error)) from None


def _is_replaced(reader: Reader, spec: AssetSpec) -> bool:
    return any(spec.part_name(k) in reader.replaced for k in spec.cls.entities[:-1]) or (
        spec.shares_weather and "weather" in reader.replaced
    )


def _read_code(reader: Reader) -> dict[str, user_source.UserCode]:
    scenario, found = reader.scenario, []
    if policy := loading.own_policy(scenario.control.soc_policy, reader.cache):
        found.append(("policy", loading.KEY, policy))
    for name, kind in scenario.assets.types.items():
        if kind.file or isinstance(kind.setting, type):
            code = (
                user_source.from_file(kind.cls, kind.setting, kind.file)
                if kind.file
                else user_source.from_python(kind.cls)
            )
            found.append((f"{name}_type", f"assets.{name}.type", code))
    if isinstance(service := scenario.market.service, InFile) and service.file:
        found.append(
            ("product", KEY, user_source.from_file(service.product, str(service), service.file))
        )
    elif not isinstance(service, str):
        found.append(("product", KEY, user_source.from_python(service)))
    for name, key, code in found:
        reader.notes.inputs[name] = code.about
        if code.is_lost:
            reader.notes.warn(f"{key} cannot be saved with the result. Put it in a file.")
    return {key: code for _, key, code in found}

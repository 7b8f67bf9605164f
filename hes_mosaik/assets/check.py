"""Tries an asset of a user's own by itself, and says what is wrong with it."""

import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

from hes_mosaik.assets.spec import AssetSpec
from hes_mosaik.assets.storage import Storage
from hes_mosaik.errors import InputError
from hes_mosaik.support import blame


def _call(spec: AssetSpec, asset: Any, method: str, *results: str) -> None:
    """Call one of its methods, and check the attributes that must then be numbers."""
    try:
        getattr(asset, method)() if method != "__init__" else None
    except Exception as error:
        where = blame.place(error).replace(blame.NOWHERE, written(asset, method))
        raise InputError(f"{spec.key} failed in {where}: {blame.described(error)}.") from None
    for name in results:
        value = getattr(asset, name, None)
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(
                f"{spec.key}: {name} is {value!r} after {written(asset, method)}. Set it to a "
                "finite number there."
            )


def written(asset: Any, method: str) -> str:
    function = getattr(type(asset), method)
    where = blame.definition(
        type(asset) if blame.is_ours(function.__code__.co_filename) else function
    )
    return f"{method}() in {where}"


def _check_store(spec: AssetSpec, store: Storage) -> None:
    """What `Storage` reads from its settings is held to the same bounds as a battery's."""
    if store.rated_mw and not store.energy_mwh and not hasattr(spec.settings, "energy_mwh"):
        raise InputError(f"{spec.key} stores nothing. Give its Settings a key energy_mwh.")
    fraction = "a fraction, so 0.9 for 90 %"
    for key, is_right, rule in (
        ("energy_mwh", store.energy_mwh >= 0, "0 or more"),
        ("standby_mw", store.standby_mw >= 0, "0 or more"),
        ("charge_efficiency", 0 < store.charge_efficiency <= 1, fraction),
        ("discharge_efficiency", 0 < store.discharge_efficiency <= 1, fraction),
        ("soc_max", 0 <= store.soc_max <= 1, fraction),
        ("soc_min", 0 <= store.soc_min <= store.soc_max, "from 0 to soc_max"),
        ("soc_initial", 0 <= store.soc <= 1, fraction),
    ):
        if not is_right:
            value = store.soc if key == "soc_initial" else getattr(store, key)
            raise InputError(f"{spec.key}.{key} = {value:g} must be {rule}.")


def steps_of(
    spec: AssetSpec, step_hours: float, inputs: Mapping[str, float], shares: list[float]
) -> Iterator[Any]:
    """The asset after each step. A setpoint lies at each of these shares of the way from the least
    that it offers to the most."""
    asset, columns = spec.create(step_hours), [column.name for column in spec.type.columns]
    _call(spec, asset, "__init__", "rated_mw", "floor_mw", *columns)
    if not 0 <= asset.floor_mw <= asset.rated_mw:
        raise InputError(
            f"{spec.key} has a rating of {asset.rated_mw:g} MW and a floor of {asset.floor_mw:g} "
            "MW. Neither may be negative, nor the floor above the rating."
        )
    if isinstance(asset, Storage):
        _check_store(spec, asset)
    for share in shares:
        for name, value in inputs.items():
            setattr(asset, name, value)
        _call(spec, asset, "offer", "min_mw", "max_mw")
        if asset.min_mw > asset.max_mw + 1e-9:
            raise InputError(
                f"{spec.key}: min_mw = {asset.min_mw:g} is above max_mw = {asset.max_mw:g} after "
                f"{written(asset, 'offer')}. Keep them in order."
            )
        asset.setpoint_mw = asset.min_mw + share * (asset.max_mw - asset.min_mw)
        _call(spec, asset, "respond", "power_mw", *columns)
        yield asset


def try_asset(spec: AssetSpec, step_hours: float, inputs: Mapping[str, float]) -> None:
    """A few steps before a run, so that a class that fails does so at once."""
    own = {column.name: inputs[column.name] for column in spec.cls.inputs}
    for _ in steps_of(spec, step_hours, own, [0.5, 1.0, 0.0]):
        pass

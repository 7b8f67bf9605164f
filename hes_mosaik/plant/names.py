"""The names that assets may take, and the labels with which their columns start."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from hes_mosaik.assets import TYPES
from hes_mosaik.assets.spec import AssetSpec, AssetType
from hes_mosaik.plant.columns import ALONE, PLANT_NAMES, POWER, SOLE_STORAGE, column_name

#: What the ledger and the summary add to a label.
_FIGURES = (
    "mwh",
    "curtailed_mwh",
    "throughput_mwh",
    "standby_mwh",
    "unmet_mwh",
    "wear",
    "set_mw",
    "available_mw",
    "soc",
    "soh",
    "soh_final",
    "soc_min",
    "soc_max",
    "soc_final",
    "vm_pu",
)
#: A run has a column or a figure in MW or MWh of each of these names, or keeps it free for one.
_STEMS = (
    *("aim", "capacity", "capacity_down", "capacity_up", "ceiling", "curtailed", "error", "export"),
    *("floor", "free_down", "free_up", "held_down", "held_up", "import", "losses", "mean_bid"),
    *("mean_error", "mean_request", "paid", "plan", "recharge", "request", "wish"),
    *("called", "held", "mean_held", "mean_paid", "paid_down", "paid_up", "reach", "slow"),
    *("known_target", "shortfall"),
    *("delivered_down", "delivered_up", "requested_down", "requested_up"),
    *("rule_battery", "battery_standby", "battery_throughput", "load_unmet"),
    *("available", *(f"{kind}_{end}" for kind in TYPES for end in ("section", "set"))),
)
_TAKEN = {*PLANT_NAMES, *(f"{stem}_{unit}" for stem in _STEMS for unit in ("mw", "mwh"))}
#: `add_hes` takes an asset's name as a keyword, beside these.
_KEYWORDS = (
    "world",
    "scenario",
    "signal",
    "weather",
    "inverter",
    "converter",
    "controller",
    "bidder",
    "recorder",
    *("area", "link", "market"),
)


def _columns(name: str, kind: AssetType) -> list[str]:
    own = [column.name for column in (*kind.cls.inputs, *kind.cls.columns)] if kind.cls else []
    return [column_name(name, field) for field in dict.fromkeys([POWER.name, *own, *_FIGURES])]


def check(types: Mapping[str, AssetType], sections: Collection[str]) -> None:
    """Raises `ValueError` for a name that is not free. `sections` are the plain ones given."""
    owners = dict.fromkeys(_TAKEN, "the plant")
    for name, kind in types.items():
        rename = f"Rename it, as in assets.my_{name}"
        if name in sections:
            raise ValueError(f"assets.{name} has the name of the section [{name}] too. {rename}")
        if name in _KEYWORDS or f"{name}_".startswith(ALONE) or re.search("_usd|_per$", name):
            raise ValueError(f"assets.{name} has a name that a run uses itself. Rename it")
        for column in _columns(name, kind):
            if (owner := owners.setdefault(column, f"assets.{name}")) != f"assets.{name}":
                raise ValueError(
                    f"assets.{name} would have a column {column}, which {owner} has. {rename}"
                )


def labelled(specs: Sequence[AssetSpec]) -> list[AssetSpec]:
    """A plain section that is alone of its type has that type's columns as its own."""
    kinds = Counter(spec.cls.kind for spec in specs if spec.cls)
    stores = sum(spec.cls is None or spec.cls.role == "storage" for spec in specs)

    def label(spec: AssetSpec) -> str:
        if spec.is_named:
            return spec.name
        if kinds[spec.name] > 1:
            return f"{spec.name}_section"
        return SOLE_STORAGE if spec.cls.role == "storage" and stores == 1 else spec.name

    return [replace(spec, label=label(spec)) for spec in specs]

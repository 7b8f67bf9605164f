"""The plant's assets, a file each. docs/architecture.md shows how to add one."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hes_mosaik.assets.base import Asset

#: `battery` is the class `Battery` in battery.py, and the scenario's section of that name.
ASSETS = (
    "pv",
    "load",
    "battery",
    "wind",
)
#: The plant of arXiv:2604.01104. Every result has their columns, even at a rating of 0.
PAPER_ASSETS = ASSETS[:3]


def asset_class(name: str) -> "type[Asset]":
    found: type[Asset] = getattr(import_module(f"{__name__}.{name}"), name.title())
    return found

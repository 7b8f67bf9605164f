"""The plant's assets. Each built-in type has a folder, and is built as a user's own is."""

from importlib import import_module
from typing import Any

#: `battery` is the class `Battery` in battery/, and the scenario's section of that name.
TYPES = ("pv", "load", "battery", "wind")
#: The plant of arXiv:2604.01104. Every result has their columns, even at a rating of 0.
PAPER_TYPES = TYPES[:3]
#: The types that have a kind of file of their own, which `hes-mosaik inspect` can show.
WITH_FILES = ("wind",)
#: The tables that are no series. The `shown.py` in the folder of that name tells and shows them.
WITH_TABLES = ("vehicles",)


def table_viewer(name: str) -> Any:
    return import_module(f"{__name__}.{name}.shown")


def asset_class(name: str) -> Any:
    return getattr(import_module(f"{__name__}.{name}"), name.title())

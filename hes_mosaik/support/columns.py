"""A quantity that a run records. The tables, the simulators and the docs all follow from it."""

from typing import NamedTuple


class Column(NamedTuple):
    name: str  # in the time series, ending in its unit
    field: str  # the attribute of the part that holds it
    attr: str  # in mosaik, with its unit
    meaning: str
    #: Whether the part carries it into the next step, so that the controller must be told of it.
    is_state: bool = False

"""A quantity that a run records. The tables, the simulators and the docs all follow from it."""

from typing import NamedTuple


class Column(NamedTuple):
    """A number that an asset of your own records, or that it reads from its file, in each step.

    Attributes:
        name: The asset's attribute that holds it, ending in its unit. In the time series the
            asset's name stands before it, as in `boiler_heat_mwh`.
        meaning: A sentence on what it is.
        attr: Its name in mosaik. By default it is `name`.

    Example:
        >>> hes_mosaik.Column("heat_mwh", "The heat in the tank.").name
        'heat_mwh'
    """

    name: str
    meaning: str = ""
    attr: str = ""

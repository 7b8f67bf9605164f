"""The `prices` section."""

from typing import Any, Self

from pydantic import model_validator

from hes_mosaik.settings import fields
from hes_mosaik.settings.fields import (
    Amount,
    Data,
    Label,
    Number,
)
from hes_mosaik.settings.sections import Input


class Prices(Input):
    currency: fields.Currency | None = None
    """Such as USD, EUR or GBP. Nothing is converted. Unset: the service's own."""
    unit: fields.PriceUnit | None = None
    """The unit of a file's prices, such as ct/kWh. Unset: from the file, else for each MWh."""
    stamp: fields.Stamp | None = None
    """start, middle or end: where in its period a time stands. Unset: from the file, else start."""
    capacity_usd_per_mw_h: Number = 30.0
    """The capacity price when there is no file. A round figure, for illustration."""
    mileage_usd_per_mw: Number = 0.25
    """The mileage (performance) price when there is no file. For illustration."""
    mileage_ratio: Amount = 5.0
    """Reg-D's mileage over Reg-A's, for PJM's credit, when no file gives it. Under pjm-2025
    it is the mileage over its historic mean, and the default is 1."""
    rega_file: Data | None = None
    """A Reg-A signal that gives that ratio. It is lined up as the signal is."""
    column: Label | None = None
    """The column of prices.file that holds the capacity price, where several could; or a word,
    such as marginal, that only the wanted columns have."""
    locale: Label | None = None
    """The locale, area or country to use, where prices.file has several."""
    lmp_file: Data | None = None
    """Energy prices (LMP). They are lined up as prices.file is."""
    lmp_column: Label | None = None
    """The column that holds the LMP, where several could."""
    node: Label | None = None
    """The pricing node's name or id, where the LMP file has several."""
    lmp_usd_per_mwh: Number | None = None
    """A constant energy price. With neither this nor a file, energy is not settled."""
    load_usd_per_mwh: Number = 0.0
    """The worth of what the load makes from one MWh."""
    battery_usd_per_mwh: Amount = 0.0
    """The cost of a new battery, for each MWh of battery.energy_mwh. It prices wear."""
    capacity_per_mw_h: Number | None = None
    """capacity_usd_per_mw_h in the run's currency. Where both are set, this one counts."""
    capacity_up_per_mw_h: Number | None = None
    """With capacity_down_per_mw_h: a price for each side's MW, in place of one for their mean."""
    capacity_down_per_mw_h: Number | None = None
    """The price of the capacity down."""
    energy_up_per_mwh: Number | None = None
    """With energy_down_per_mwh: what the plant is paid for each MWh that it injects on request."""
    energy_down_per_mwh: Number | None = None
    """What the plant pays for each MWh that it takes on request. Below 0, it is paid."""
    mileage_per_mw: Number | None = None
    """The same for mileage_usd_per_mw."""
    lmp_per_mwh: Number | None = None
    """The same for lmp_usd_per_mwh."""
    load_per_mwh: Number | None = None
    """The same for load_usd_per_mwh."""
    battery_per_mwh: Amount | None = None
    """The same for battery_usd_per_mwh."""

    @classmethod
    def twins(cls) -> dict[str, str]:
        """Each key in dollars, and its twin in the run's currency."""
        return {key: key.replace("_usd", "") for key in cls.model_fields if "_usd" in key}

    def key(self, twin: str) -> str:
        """The twin if it is set, and else its key in dollars."""
        return twin if getattr(self, twin) is not None else twin.replace("_per_", "_usd_per_")

    def price(self, twin: str) -> Any:
        return getattr(self, self.key(twin))

    @model_validator(mode="after")
    def _no_doubles_or_halves(self) -> Self:
        if self.lmp_file is not None and self.price("lmp_per_mwh") is not None:
            key = self.key("lmp_per_mwh")
            raise ValueError(f"prices.lmp_file and prices.{key} are both set. Keep one")
        if (self.capacity_up_per_mw_h is None) != (self.capacity_down_per_mw_h is None):
            raise ValueError(
                "prices.capacity_up_per_mw_h and prices.capacity_down_per_mw_h go together. Set "
                "both, with 0 for a side that is not paid"
            )
        if (self.energy_up_per_mwh is None) != (self.energy_down_per_mwh is None):
            raise ValueError(
                "prices.energy_up_per_mwh and prices.energy_down_per_mwh go together. Set both, "
                "or neither"
            )
        return self

"""The `market` section: the service, the bid and the score."""

from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, PlainValidator, create_model, model_validator

from hes_mosaik.errors import listing
from hes_mosaik.market.products import NAMES, PRODUCTS, own
from hes_mosaik.market.products.base import Product
from hes_mosaik.market.scores import SCORE_DEFAULTS
from hes_mosaik.settings import fields
from hes_mosaik.settings.durations import DAY_MS, to_ms
from hes_mosaik.settings.fields import Amount, Data, Duration, Number, Share, one_of
from hes_mosaik.settings.sections import Section

FOLLOW_THE_SCORE = ("interval", "threshold")


def _forecast(value: object) -> object:
    if fields.names_a_file(value):
        return fields.path(value)
    if isinstance(value, str) and value.strip().lower() in ("known", "yesterday"):
        return value.strip().lower()
    raise ValueError('must be "known", "yesterday" or a file of forecasts')


class _Market(Section):
    service: Annotated[Any, PlainValidator(own.service)] = Field(
        default=NAMES[0],
        description=f"The product that is sold: {listing(NAMES)}, or your own: "
        '"file.py:name", or from Python an object.',
    )
    bid: fields.BidSetting = "envelope"
    """envelope, firm, a number of MW, mean, a percentile such as p75, chance, plan, a schedule
    file, or from Python a function."""
    score: Annotated[str, one_of(*SCORE_DEFAULTS)] = "paper"
    """paper, pjm-legacy or pjm-2025."""
    interval: Duration = "1h"
    """The settlement interval. The default is 30min under pjm-2025, and a reserve's
    block."""
    threshold: Share = 0.75
    """The lowest score that is paid. Under PJM's rules the default is 0.25."""
    endurance: Duration | None = None
    """How long the plant must be able to hold its bid for a reserve. Unset: the product's."""
    history: Data | None = None
    """Weather from which mean, percentile and chance bids learn. Unset: the run's own."""
    history_days: Annotated[str, one_of("all", "odd", "even")] = "all"
    """all, odd or even: the days of the year that are learnt from, to judge on the others."""
    confidence: Annotated[Number, Field(gt=0, le=1)] = 0.95
    """The probability with which a chance bid must reach the threshold."""
    overbid_factor: Annotated[Number, Field(gt=0, le=100)] = 1.0
    """A chance bid's cap, as a multiple of the envelope in the best weather."""
    min_bid_mw: Amount = 0.0
    """The least that a chance bid offers, up to its cap."""
    forecast: Annotated[Any, PlainValidator(_forecast)] = "known"
    """The prices and weather that a plan sees: known, yesterday, or a file of forecasts."""
    horizon: Duration = "36h"
    """How far a plan looks ahead."""

    @property
    def is_planned(self) -> bool:
        return isinstance(self.bid, str) and self.bid == "plan"

    @property
    def product(self) -> Product:
        if isinstance(service := self.service, own.InFile):
            service = service.product
        return (PRODUCTS[service] if isinstance(service, str) else service).configured(self)

    @property
    def service_name(self) -> str:
        return str(self.service) if type(self.service) is str else self.product.title

    @model_validator(mode="after")
    def _defaults_follow_the_score(self) -> Self:
        defaults = self.product.terms(self)
        for key, value in zip(FOLLOW_THE_SCORE, defaults, strict=True):
            if key not in self.model_fields_set:
                self.__dict__[key] = value  # still counts as unset, to follow a later change
        if DAY_MS % to_ms(self.interval):
            raise ValueError(
                f'market.interval = "{self.interval}" does not divide a day, so it cannot follow '
                'the local clock. Use one such as "15min" or "1h"'
            )
        return self


if TYPE_CHECKING:

    class Market(_Market): ...

else:
    _bases = {product.section for product in PRODUCTS.values()} - {Section}
    Market = create_model("Market", __base__=(*_bases, _Market), __module__=__name__)

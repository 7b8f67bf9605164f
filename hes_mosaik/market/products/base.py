"""What every product does: it makes a request, bounds the bid, and settles an interval."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from hes_mosaik.control.dispatch import SIGNAL
from hes_mosaik.control.recharge import Terms
from hes_mosaik.settings.sections import Idle
from hes_mosaik.support.arrays import Floats, Ints, Rows
from hes_mosaik.support.columns import Column

if TYPE_CHECKING:
    from hes_mosaik.inputs.reader import Reader
    from hes_mosaik.inputs.series.track import Source
    from hes_mosaik.market.pricing import Mileage, Prices

Columns = dict[str, Floats]
_USUAL_RECHARGE = Terms()


class Intervals(NamedTuple):
    """Some settlement intervals in a row, as the plant went through them."""

    #: The steps of the run at which each opens, and at which the last closes.
    edges: Ints
    hours: Floats
    #: For each interval: the bid up and down, its signal's mileage, and its score.
    bids_mw: tuple[Floats, Floats]
    mileage: Floats
    score: Floats
    #: For each step: the request less the response, and all that the plant recorded.
    error_mw: Floats
    rows: Rows


class Pay(NamedTuple):
    """For each interval."""

    share: Floats  # of the bid, which is paid for
    mileage_factor: Floats  # what the mileage price is multiplied by
    #: Columns for the ledger, which stand after the score and before the prices.
    merits: Columns
    factors: Columns


@dataclass(frozen=True)
class Product:
    title: str
    currency: str
    #: The time for which a bid holds, the operator's clock, and an hour at which a block begins.
    block: str | None = None
    zone: str | None = None
    first_block_hour: int = 0
    #: Whether it is sold only in both directions at once.
    is_symmetric: bool = False
    #: How long the plant must be able to hold its bid.
    endurance_hours: float = 0.0
    #: Of its bid, the plant must give this share within this many seconds.
    response: tuple[float, float] | None = None
    recharge: Terms = _USUAL_RECHARGE

    #: What `signal.file` holds.
    measured: ClassVar[Column] = SIGNAL
    #: The ledger's column that decides an interval's pay.
    merit: ClassVar[str] = "score"

    # The request.

    def follows(self) -> str:
        """What the plant follows, in words."""
        raise NotImplementedError

    def synthetic(self) -> Any:
        """The `Kind` of series that stands in where there is no file."""
        raise NotImplementedError

    def signal(self, measured: Any) -> Any:
        """The share of the bid that is asked for, from -1 to 1, for a value or an array."""
        return measured

    # The bid.

    def terms(self, market: Any) -> tuple[str, float]:
        """The default interval and threshold. Raises `ValueError` for settings that do not fit."""
        raise NotImplementedError

    def bids_evenly(self, is_asymmetric_mode: bool) -> bool:
        """Whether the bids that follow from the envelope take its smaller side."""
        return self.is_symmetric

    def idle_settings(self, scenario: Any) -> Iterator[Idle]:
        """The settings that change nothing under this product."""
        return iter(())

    # The pay.

    def read_mileage(self, reader: "Reader", found: "dict[str, Source]") -> "Mileage | None":
        """The pay for mileage, if it has any. `found` is what `prices.file` holds."""
        return None

    def settle(self, reader: "Reader", prices: "Prices", intervals: Intervals) -> Pay:
        raise NotImplementedError

    def figures(self, reader: "Reader", ledger: Any) -> dict[str, Any]:
        """What the summary says of a ledger, with the count of `intervals_paid`."""
        raise NotImplementedError

    @property
    def pays_mileage(self) -> bool:
        return type(self).read_mileage is not Product.read_mileage

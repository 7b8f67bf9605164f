"""What every product does: it makes a request, bounds the bid, and settles an interval."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from hes_mosaik.control.call import CALLED, Call
from hes_mosaik.control.dispatch import AREA_SETPOINT, FREQUENCY, SIGNAL
from hes_mosaik.control.feature import Feature
from hes_mosaik.control.recharge import Terms
from hes_mosaik.errors import RunError
from hes_mosaik.settings.sections import MAX_DEVIATION_HZ, Idle, Section, nominal_near
from hes_mosaik.support import blame
from hes_mosaik.support.arrays import Bools, Floats, Ints, Rows
from hes_mosaik.support.columns import Column
from hes_mosaik.support.compiling import is_ours

if TYPE_CHECKING:
    from hes_mosaik.inputs.reader import Reader
    from hes_mosaik.inputs.series.track import Source
    from hes_mosaik.market.pricing import Mileage, Prices

Columns = dict[str, Floats]
#: Up and down.
Sides = tuple[Any, Any]
#: What `signal.file` holds, by the word for it.
MEASURED = {"signal": SIGNAL, "frequency": FREQUENCY, "setpoint": AREA_SETPOINT, "nothing": SIGNAL}


class Intervals(NamedTuple):
    """Some settlement intervals in a row, as the plant went through them."""

    #: The steps of the run at which each opens, and at which the last closes.
    edges: Ints
    hours: Floats
    #: For each interval: the bid, its signal's mileage, and its score with what that rests on.
    bids_mw: Sides
    mileage: Floats
    scores: Columns
    #: For each step: the request, what was missed of it, and all that the plant recorded.
    request_mw: Floats
    error_mw: Floats
    rows: Rows
    #: The largest bids with which a slow plant passes the product's step test.
    quick_mw: Sides


class Pay(NamedTuple):
    """For each interval."""

    share: Floats  # of the bid, which is paid for
    mileage_factor: Floats  # what the mileage price is multiplied by
    #: Columns for the ledger, which stand after the score and before the prices.
    merits: Columns
    factors: Columns
    #: The MW that are paid for, where the two sides may earn different shares.
    sides_mw: Sides | None = None
    #: What the energy that was called earns above the run's energy price.
    premium_usd: Floats | None = None


@dataclass(frozen=True)
class Product:
    title: str = "a product of your own"
    currency: str = "EUR"
    #: A key of `MEASURED`.
    follows: str = "signal"
    #: The time for which a bid holds, the operator's clock, and an hour at which a block begins.
    block: str = "1h"
    zone: str | None = None
    first_block_hour: int = 0
    #: Whether it is sold only in both directions at once.
    is_symmetric: bool = False
    #: A store's rating must be this many times its bid.
    margin: float = 1.0
    #: Of its bid, the plant must give this share within this many seconds.
    response: tuple[float, float] | None = None
    #: Whether the energy that is called has prices of its own.
    pays_energy: bool = False

    recharge: ClassVar[Terms] = Terms()
    #: Its own keys of the `market` section. Each sets the field of its name.
    section: ClassVar[type[Section]] = Section
    #: The ledger's column that shows how an interval went.
    merit: ClassVar[str] = "score"

    def configured(self, market: Any) -> Self:
        own = {key: getattr(market, key) for key in self.section.model_fields}
        return replace(self, **own) if own else self

    # The request.

    @property
    def measured(self) -> Column:
        return MEASURED[self.follows]

    @property
    def asks_in(self) -> Column:
        """The input of the plant's step that takes what `request` gives."""
        return CALLED if self.follows == "setpoint" else SIGNAL

    def describe(self) -> str:
        """What the plant follows, in words."""
        return f"the {self.follows} for {self.title}"

    def synthetic(self) -> Any:
        """The `Kind` of series that stands in where there is no file, if there is one."""
        from hes_mosaik.inputs.series import synthetic, synthetic_frequency

        kinds = {"signal": synthetic.REGD, "frequency": synthetic_frequency.FREQUENCY}
        return kinds.get(self.follows)

    def request(self, measured: Floats) -> Floats:
        """Turn what the product follows into a request. `Reserve` has an example.

        Args:
            measured: An array of the signal, the frequency in Hz, or the setpoint in MW.

        Returns:
            An array of shares of the bid, from -1 to 1. For a setpoint it is in MW, which the bid
            then cuts off. Positive asks for more injection.
        """
        return measured

    def asked(self, measured: Any) -> Floats:
        """`request`, checked if it is a user's."""
        if is_ours(self.request):
            return self.request(measured)
        found = self._call("request", np.array(measured, float, ndmin=1))
        return (found if self.asks_in == CALLED else found.clip(-1, 1)).reshape(np.shape(measured))

    def _call(self, name: str, first: Floats, *more: Floats) -> Floats:
        """A user's method, which must give a finite number for each of `first`."""
        method = getattr(self, name)
        try:
            found = np.asarray(method(first, *more), float) * np.ones(first.shape)
        except Exception as error:
            where = blame.place_or_definition(error, method)
            raise RunError(
                f"market.service failed in {where}: {blame.described(error)}. Its {name}() is "
                "given numpy arrays, and returns one of the same length."
            ) from None
        if not np.isfinite(found).all():
            raise RunError(
                f"market.service: {name}() in {blame.definition(method)} returns "
                f"{found[~np.isfinite(found)][0]} for {first[~np.isfinite(found)][0]:g}. Return a "
                "finite number for every value."
            )
        return np.asarray(found)

    def is_sensible(self, measured: float, nominal_hz: float | None = None) -> bool:
        """Whether a single value from outside can be what it follows."""
        if self.follows == "frequency":
            return abs(measured - (nominal_hz or nominal_near(measured))) <= MAX_DEVIATION_HZ
        return True

    def features(self, market: Any, step_hours: float) -> dict[str, Feature]:
        """What it adds to the plant's step."""
        return {"call": Call()} if self.asks_in == CALLED else {}

    # The bid.

    def terms(self, market: Any) -> tuple[str, float]:
        """The default interval and threshold. Raises `ValueError` for settings that do not fit."""
        if market.score != "paper":
            raise ValueError(
                f'market.score = "{market.score}" is for PJM\'s regulation, and market.service is '
                f"{self.title}. Unset one of them"
            )
        return self.block, 0.0

    def bids_evenly(self, is_asymmetric_mode: bool) -> bool:
        """Whether the bids that follow from the envelope take its smaller side."""
        return self.is_symmetric

    def plan_hours(self) -> tuple[float, float]:
        """For how long a plan keeps energy for its bid: at each period's end, and at its start."""
        return 0.0, 0.0

    def expected_pay(
        self, reader: "Reader", prices: "Prices", edges: Ints, is_over: bool = True
    ) -> Floats:
        """Between these steps, three rows: the full pay for an hour of a MW up and of a MW down,
        and that for a MW of mileage. Unless they are over, nothing after them is looked at."""
        from hes_mosaik.market.pricing import means

        if prices.sides:
            up, down = (means(source, edges) for source in prices.sides)
        else:
            up = down = means(prices.capacity, edges) / 2
        return np.array([up, down, 0.0 * up])

    def judge(
        self, market: Any, rows: Rows, bid_mw: Sides, quick_mw: Sides
    ) -> tuple[Floats, Bools]:
        """Each trial's share of full pay, and whether it failed. Rows are by step and by trial."""
        raise NotImplementedError

    def idle_settings(self, scenario: Any) -> Iterator[Idle]:
        """The settings that change nothing under this product."""
        keys = ["mileage_usd_per_mw", "mileage_per_mw", "mileage_ratio", "rega_file"]
        yield "prices", keys, "market.service pays for no mileage"
        yield "market", ["threshold"], "market.service does not pay by the score"

    # The pay.

    def read_mileage(self, reader: "Reader", found: "dict[str, Source]") -> "Mileage | None":
        """The pay for mileage, if it has any. `found` is what `prices.file` holds."""
        return None

    def warnings(self, prices: "Prices") -> Iterator[str]:
        """What its pay leaves out with these prices."""
        return iter(())

    def settle(self, reader: "Reader", prices: "Prices", intervals: Intervals) -> Pay:
        raise NotImplementedError

    def figures(self, reader: "Reader", ledger: Any) -> dict[str, Any]:
        """What the summary says of a ledger, with the count of `intervals_paid`."""
        return {"intervals_paid": int((ledger["paid_mw"] > 0).sum())}

    def lost_mw(self, ledger: Any) -> Columns:
        """What each interval's bid was not paid for, by cause."""
        return {}

    @property
    def pays_mileage(self) -> bool:
        return type(self).read_mileage is not Product.read_mileage

"""What an asset may have beside its own equations, such as a delay or a quota."""

from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from hes_mosaik.assets.horizon import Horizon
from hes_mosaik.settings.durations import to_ms
from hes_mosaik.settings.sections import Section
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.columns import Column

if TYPE_CHECKING:
    from hes_mosaik.inputs.reader import Reader
    from hes_mosaik.inputs.series.track import Source

NO_TABLE = np.zeros((0, 4))


class AssetInputs(NamedTuple):
    """What reaches an asset and its traits from the run's clock and files."""

    #: A value for each step, by the name of the attribute that takes it.
    sources: "dict[str, Source]"
    #: What is not a series. It is too large to be part of the state.
    table: Floats = NO_TABLE


class Trait:
    """It takes part in those stages whose methods it overrides, and its state is kept as an
    asset's is. An asset that lacks it pays nothing for it."""

    inputs: ClassVar[tuple[Column, ...]] = ()
    columns: ClassVar[tuple[Column, ...]] = ()
    #: The asset's settings that switch it on.
    keys: ClassVar[tuple[str, ...]] = ()
    #: Whether it gives a load work that must be finished in time.
    has_deadline: ClassVar[bool] = False

    def __init__(self, asset: Any, table: Floats, steps: int) -> None:
        """The run has at most `steps` steps."""
        self.step_hours: float = asset.step_hours

    @classmethod
    def switched_on_by(cls, settings: Section) -> str | None:
        return next((key for key in cls.keys if _is_on(getattr(settings, key))), None)

    @classmethod
    def read(cls, reader: "Reader", spec: Any) -> AssetInputs:
        return AssetInputs({})

    def offer(self, asset: Any, table: Floats) -> None:
        """Narrow what the asset has offered."""

    def plan(self, asset: Any, horizon: Horizon, power_mw: Any, table: Floats) -> None:
        """If it has a deadline, tell a plan of it."""

    def take(self, asset: Any) -> None:
        """Change the setpoint on its way to the asset."""

    def settle(self, asset: Any) -> None:
        """Update the state from the power that the asset gave."""


def _is_on(value: object) -> bool:
    if isinstance(value, str) and value[:1].isdecimal():
        return to_ms(value) > 0
    return value is not None and not (isinstance(value, str) and value == "none")

"""Wind turbines: a wind speed carried to the hub, and through a turbine's curve."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple

import numpy as np
from pydantic import PlainValidator

from hes_mosaik.assets.base import AVAILABLE, AssetSettings, Generator
from hes_mosaik.settings import fields
from hes_mosaik.settings.fields import Amount, Label, Number, Positive
from hes_mosaik.settings.sections import FILE_KEYS, Input
from hes_mosaik.support.arrays import Floats

if TYPE_CHECKING:
    from hes_mosaik.inputs.reader import Reader
    from hes_mosaik.inputs.series.track import Source

USUAL_TURBINE = "E-126/4200"
M_S_PER_UNIT = {"m/s": 1.0, "km/h": 1 / 3.6, "kn": 1852 / 3600, "mph": 0.44704}


def _turbine(value: Any) -> object:
    """A type has a slash in its name, so a file is told by its ending."""
    return fields.path(value) if fields.has_an_ending(value) else str(value).strip()


class WindSettings(AssetSettings, Input):
    rated_mw: Amount = 0.0
    """The most that all turbines give together."""
    turbine: Annotated[Any, PlainValidator(_turbine)] | None = None
    """A type from windpowerlib, or a table of speed and power. Unset: the file's measured power,
    and else E-126/4200."""
    hub_height_m: Positive = 100.0
    """The height of the turbines' hubs."""
    height_m: Positive | None = None
    """The height at which the speed was measured. Unset: from the file, else the hub's."""
    column: Label | None = None
    """The column that holds the speed or the power, by name or by number from 1."""
    scale: Number = 1.0
    """A factor on the file's values."""
    unit: (
        Annotated[str, fields.one_of(*M_S_PER_UNIT, "W", "kW", "MW", aliases={"knots": "kn"})]
        | None
    ) = None
    """m/s, km/h, kn or mph for a speed; W, kW or MW for measured power. Unset: from the header."""
    stamp: fields.Stamp | None = None
    """As for weather."""


class Wind(Generator):
    """Follows its setpoint as far as the wind allows."""

    Settings = WindSettings
    kind, title, color, entities = "wind", "Wind", "#56B4E9", ("wind", "converter")
    files: ClassVar = {"wind": "file"}

    def read(self, reader: "Reader", spec: Any) -> "dict[str, Source]":
        from hes_mosaik.assets.wind.power import read_available

        return {AVAILABLE.name: read_available(reader, spec)}

    def read_history(self, reader: "Reader", spec: Any) -> Any:
        from hes_mosaik.assets.wind.power import load_samples, to_mw

        samples = load_samples(reader.scenario, self.settings, reader.cache, history=True)
        return samples, to_mw(reader, spec, samples)

    @staticmethod
    def is_its_file(table: Any) -> bool:
        """For `hes-mosaik inspect`: whether a table that has no sunlight is one of wind."""
        from hes_mosaik.assets.wind.files import SPEEDS

        return bool(table.matching(SPEEDS))

    @staticmethod
    def load_file(scenario: Any, cache: Any) -> Any:
        from hes_mosaik.assets.wind.power import load_samples

        return load_samples(scenario, scenario.wind, cache)

    def describe(self) -> str:
        return f"{self.rated_mw:g} MW of wind"

    def idle_settings(self) -> Iterator[tuple[list[str], str]]:
        if not self.rated_mw:
            yield list(WindSettings.model_fields), "wind.rated_mw is 0"
        elif self.settings.file is None:
            yield [*FILE_KEYS, "stamp"], "the wind comes from the weather's file"


class Turbines(NamedTuple):
    speeds_m_s: Floats
    shares: Floats  # of the curve's highest power
    rated_mw: float
    hub_height_m: float

    def available_mw(self, speed_m_s: Floats, height_m: float) -> Floats:
        """By the power law with an exponent of 1/7. Beyond its curve, a turbine stands still."""
        measured_m_s = self.speeds_m_s * (height_m / self.hub_height_m) ** (1 / 7)
        return np.interp(speed_m_s, measured_m_s, self.rated_mw * self.shares, 0.0, 0.0)

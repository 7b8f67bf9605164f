"""A PV array, on the sun of the `weather` section or of its own file."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import Field

from hes_mosaik.assets.base import AVAILABLE, AssetSettings, Generator
from hes_mosaik.settings.fields import Amount, Data, Number, Positive
from hes_mosaik.settings.sections import Orientation, Weather

if TYPE_CHECKING:
    from hes_mosaik.inputs.reader import Reader
    from hes_mosaik.inputs.series.track import Source


class PvSettings(Weather, Orientation, AssetSettings):
    rated_mw: Amount = 3.0
    """Power at 1000 W/m2, and the inverter's limit."""
    cell_isc_a: Positive = 3.4
    """The cell's short-circuit current at 1000 W/m2."""
    cell_i0_a: Annotated[Number, Field(gt=0, le=0.01)] = 6e-10
    """The cell's diode saturation current."""
    cell_rp_ohm: Positive = 6.6
    """The cell's parallel resistance."""
    cell_rs_ohm: Annotated[Number, Field(ge=0, le=1000)] = 0.005
    """The cell's series resistance."""
    file: Data | None = None
    """Its own weather or measured power, read as weather.file is. Unset: that file."""


class Pv(Generator):
    """Follows its setpoint as far as the sun allows."""

    Settings = PvSettings
    kind, title, color, entities = "pv", "PV", "#E69F00", ("weather", "pv", "inverter")
    files: ClassVar = {"pv": "file"}

    def read(self, reader: "Reader", spec: Any) -> "dict[str, Source]":
        from hes_mosaik.assets.pv.sun import read_available

        return {AVAILABLE.name: read_available(reader, spec)}

    def read_history(self, reader: "Reader", spec: Any) -> Any:
        from hes_mosaik.assets.pv.sun import read_history, to_mw

        samples = read_history(reader, self.settings)
        return samples, to_mw(reader, spec, samples)

    def describe(self) -> str:
        return f"{self.rated_mw:g} MW of PV"

    def idle_settings(self) -> Iterator[tuple[list[str], str]]:
        if not self.settings.tilt_deg:
            yield ["latitude_deg", "longitude_deg"], "the array is not tilted"
        if self.settings.file is None:
            yield list(Weather.model_fields), "pv.file is not set"

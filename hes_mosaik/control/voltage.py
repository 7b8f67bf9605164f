"""Volt-var and volt-watt. The named curves are the defaults of IEEE 1547-2018."""

import math

import numpy as np

from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.feature import Feature
from hes_mosaik.settings.durations import to_hours
from hes_mosaik.settings.sections import PlantSettings, Points
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import along, clip

#: Points of a voltage in pu and a share of the rating, and the response time.
CURVES = {
    "ieee1547-a": (((0.90, 0.25), (1.00, 0.0), (1.10, -0.25)), "10s"),
    "ieee1547-b": (((0.92, 0.44), (0.98, 0.0), (1.02, 0.0), (1.08, -0.44)), "5s"),
    "ieee1547": (((1.06, 1.0), (1.10, 0.0)), "10s"),
}
VOLTAGE = Column(
    "vm_before_pu",
    "For volt-var or volt-watt: its bus's voltage in the step before, or 0 if there is none yet.",
    "Vm[pu]",
)
REACTIVE = Column("hes_mvar", "The plant's reactive injection.", "Q[MVar]")
CAP = Column("volt_watt_mw", "The most export that volt-watt allows.")


class Curve(Feature):
    needs_voltage = True

    def __init__(
        self, curve: str | Points, response: str, rated_mva: float, step_hours: float
    ) -> None:
        points = CURVES[curve][0] if isinstance(curve, str) else curve
        self.points_pu, self.shares = np.array(points).T.copy()
        self.response_hours, self.step_hours = to_hours(response), step_hours
        self.rated_mva = rated_mva
        self.share = 0.0


def approach(curve: Curve, vm_pu: float) -> None:
    """Move the share toward the curve by a lag that covers 90 % in the response time."""
    if vm_pu > 0.0:
        left = 0.1 ** (curve.step_hours / curve.response_hours) if curve.response_hours else 0.0
        wanted = along(curve.points_pu, curve.shares, vm_pu)
        curve.share = wanted + left * (curve.share - wanted)


def _response(settings: PlantSettings, curve: str | Points, like: str) -> str:
    return settings.voltage_response or CURVES[curve if isinstance(curve, str) else like][1]


class VoltVar(Curve):
    """Reactive power by the voltage, within what the rating leaves beside the active power."""

    columns = (REACTIVE,)

    def __init__(self, settings: PlantSettings, rated_mva: float, step_hours: float) -> None:
        curve = settings.volt_var or ()
        super().__init__(curve, _response(settings, curve, "ieee1547-b"), rated_mva, step_hours)
        self.hes_mvar = 0.0

    def follow(self, dispatch: Dispatch) -> None:
        approach(self, dispatch.vm_pu)
        room_mvar = math.sqrt(max(self.rated_mva**2 - dispatch.hes_mw**2, 0.0))
        self.hes_mvar = clip(self.share * self.rated_mva, -room_mvar, room_mvar)


class VoltWatt(Curve):
    """A limit on export by the voltage. The envelope and the bids know nothing of it."""

    columns, is_limiting = (CAP,), True

    def __init__(self, settings: PlantSettings, rated_mva: float, step_hours: float) -> None:
        curve = settings.volt_watt or ()
        super().__init__(curve, _response(settings, curve, "ieee1547"), rated_mva, step_hours)
        self.share, self.volt_watt_mw = float(self.shares.max()), 0.0

    def prepare(self, dispatch: Dispatch) -> None:
        approach(self, dispatch.vm_pu)
        self.volt_watt_mw = self.share * self.rated_mva
        dispatch.highest_mw = clip(self.volt_watt_mw, dispatch.lowest_mw, dispatch.highest_mw)

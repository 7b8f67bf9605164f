"""Volt-var and volt-watt. The named curves are the defaults of IEEE 1547-2018."""

import math

import numpy as np

from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.feature import Feature
from hes_mosaik.control.sites import Site
from hes_mosaik.settings.durations import to_hours
from hes_mosaik.settings.sections import PlantSettings, Points
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import along, clip, horner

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
#: Of a `VoltageModel`, in each of its two variables.
TERMS = 9


class Curve(Feature):
    needs_voltage = True

    def __init__(
        self, curve: str | Points, response: str | None, like: str, step_hours: float
    ) -> None:
        """Points of a user's own respond `like` that named curve."""
        points, own = CURVES[curve] if isinstance(curve, str) else (curve, CURVES[like][1])
        self.points_pu, self.shares = np.array(points).T.copy()
        self.response_hours, self.step_hours = to_hours(response or own), step_hours
        self.share = 0.0


def approached(curve: Curve, share: float, vm_pu: float) -> float:
    """The share after a step toward the curve, by a lag that covers 90 % in the response time."""
    if not vm_pu > 0.0:
        return share
    left = 0.1 ** (curve.step_hours / curve.response_hours) if curve.response_hours else 0.0
    wanted = along(curve.points_pu, curve.shares, vm_pu)
    return wanted + left * (share - wanted)


def _reactive_mvar(share: float, rated_mva: float, power_mw: float) -> float:
    room_mvar = math.sqrt(max(rated_mva**2 - power_mw**2, 0.0))
    return clip(share * rated_mva, -room_mvar, room_mvar)


class VoltVar(Curve):
    """Reactive power by the voltage, within what the rating leaves beside the active power."""

    columns = (REACTIVE,)

    def __init__(self, settings: PlantSettings, rated_mva: float, step_hours: float) -> None:
        super().__init__(
            settings.volt_var or (), settings.voltage_response, "ieee1547-b", step_hours
        )
        self.rated_mva, self.hes_mvar = rated_mva, 0.0

    def follow(self, dispatch: Dispatch) -> None:
        self.share = approached(self, self.share, dispatch.vm_pu)
        self.hes_mvar = _reactive_mvar(self.share, self.rated_mva, dispatch.hes_mw)
        dispatch.hes_mvar = self.hes_mvar


def follow_at_site(curve: VoltVar, site: Site) -> None:
    """In a plant that is spread over a feeder, each site answers its own voltage."""
    site.share = approached(curve, site.share, site.vm_pu)
    site.hes_mvar = _reactive_mvar(site.share, site.rated_mva, site.hes_mw)


class VoltWatt(Curve):
    """A limit on export by the voltage. The envelope and the bids know nothing of it."""

    columns, is_limiting = (CAP,), True

    def __init__(self, settings: PlantSettings, rated_mw: float, step_hours: float) -> None:
        """The curve gives shares of `rated_mw`, the most that the plant can export."""
        super().__init__(
            settings.volt_watt or (), settings.voltage_response, "ieee1547", step_hours
        )
        self.rated_mw, self.share, self.volt_watt_mw = rated_mw, float(self.shares.max()), 0.0

    def prepare(self, dispatch: Dispatch) -> None:
        self.share = approached(self, self.share, dispatch.vm_pu)
        self.volt_watt_mw = self.share * self.rated_mw
        dispatch.highest_mw = clip(self.volt_watt_mw, dispatch.lowest_mw, dispatch.highest_mw)


class VoltageModel(Feature):
    """The plant's voltage as a polynomial of its powers, so that the loop closes inside the step.

    The feeder fits it. It counts in the steps that are given NaN for a voltage.
    """

    def __init__(self) -> None:
        #: By the power of the reactive part, of which there are `rows`, and then of the active.
        self.factors, self.rows = np.zeros((TERMS, TERMS)), 0.0
        self.middle_mw = self.middle_mvar = self.per_mw = self.per_mvar = self.vm_pu = 0.0

    def sense(self, dispatch: Dispatch) -> None:
        if math.isnan(dispatch.vm_pu):
            dispatch.vm_pu = self.vm_pu

    def follow(self, dispatch: Dispatch) -> None:
        x = (dispatch.hes_mw - self.middle_mw) * self.per_mw
        y, vm_pu = (dispatch.hes_mvar - self.middle_mvar) * self.per_mvar, 0.0
        for row in range(int(self.rows) - 1, -1, -1):
            vm_pu = y * vm_pu + horner(self.factors[row], x)
        self.vm_pu = vm_pu

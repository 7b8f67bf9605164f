"""A circuit's nodes and branches, and the flow that OpenDSS's readings give."""

from typing import Any

import numpy as np

from hes_mosaik.errors import InputError
from hes_mosaik.grid.base import Flow
from hes_mosaik.grid.opendss.circuit import Circuit
from hes_mosaik.support.arrays import Floats

PHASES = {1: "a", 2: "b", 3: "c"}
DEAD_PU = 0.1
BRANCHES = ("line", "transformer", "autotrans")
_TURN = np.exp(2j * np.pi / 3)


def branch_label(name: str) -> str:
    return name.lower().replace(".", " ", 1)


class Nodes:
    """The phases that the feeder supplies. The circuit must have been solved."""

    def __init__(self, circuit: Circuit) -> None:
        api, volts = circuit.api, np.abs(circuit.api.AllBusVolts.view(complex))
        #: By bus: the voltage to ground that is 1 pu, and by node, its place among the live ones.
        self.base_kv: dict[str, float] = {}
        self.places: dict[str, dict[int, int]] = {}
        self.dead: dict[str, None] = {}
        self.labels: list[str] = []
        for bus in api.AllBusNames:
            api.SetActiveBus(bus)
            self.base_kv[bus] = api.ActiveBus.kVBase
        picks, bases_v = list[int](), []
        for k, name in enumerate(api.AllNodeNames):
            bus, _, node = name.rpartition(".")
            if not self.base_kv[bus] and volts[k] > 1:
                raise InputError(
                    f"grid.network: bus {bus} has no voltage base. End the master file with the "
                    'lines "Set VoltageBases=[...]" and "CalcVoltageBases".'
                )
            if int(node) in PHASES and volts[k] > max(1000 * DEAD_PU * self.base_kv[bus], 1):
                self.places.setdefault(bus, {})[int(node)] = len(picks)
                self.labels.append(f"bus {name}")
                picks.append(k)
                bases_v.append(1000 * self.base_kv[bus])
            elif int(node) in PHASES:
                self.dead[name] = None
        self.picks, self.per_volt = np.array(picks, np.int64), 1 / np.array(bases_v)
        self.three_phase = [bus for bus, own in self.places.items() if len(own) == 3]
        triples = [[self.places[bus][node] for node in PHASES] for bus in self.three_phase]
        self._triples = np.array(triples, np.int64).reshape(-1, 3).T
        names = api.PDElements.AllNames
        self.rated = np.flatnonzero([k.partition(".")[0].lower() in BRANCHES for k in names])
        self.branches = [names[k].lower() for k in self.rated]

    def phasors_pu(self, volts: Floats) -> Any:
        return volts.view(complex)[..., self.picks] * self.per_volt

    def vm_pu(self, phasors_pu: Any) -> Floats:
        vm_pu: Floats = np.abs(phasors_pu)
        vm_pu[vm_pu < DEAD_PU] = np.nan
        return vm_pu

    def flow(self, volts: Floats, percent: Floats, losses_w: Any) -> Flow:
        """Of one step's readings, or of several. The unbalance is the smaller sequence's share."""
        pu = self.phasors_pu(volts)
        a, b, c = (pu[..., places] for places in self._triples)
        forward, back = np.abs(a + _TURN * b + c / _TURN), np.abs(a + b / _TURN + _TURN * c)
        larger = np.maximum(forward, back)
        unbalance = np.minimum(forward, back) / np.where(larger > 3 * DEAD_PU, larger, np.inf)
        loading = np.nan_to_num(percent[..., self.rated], posinf=0.0)
        return Flow(self.vm_pu(pu), loading, losses_w / 1e6, 100 * unbalance)

"""An OpenDSS feeder's single elements, under the names of pandapower's tables."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hes_mosaik.grid.opendss.feeder import DssFeeder
from hes_mosaik.grid.opendss.layout import buses_of
from hes_mosaik.grid.opendss.model import DssModel

_TABLES = {"line": "line", "transformer": "trafo", "autotrans": "trafo", "load": "load"}
_TABLES |= dict.fromkeys(("generator", "pvsystem", "storage"), "sgen") | {"vsource": "ext_grid"}


def elements_of(model: DssModel) -> Iterator[tuple[str, str, list[str]]]:
    """The table, the whole name and the buses of each that is enabled."""
    api = model.circuit.api
    for name in map(str.lower, api.AllElementNames):
        api.SetActiveElement(name)
        if (table := _TABLES.get(name.partition(".")[0])) and api.ActiveCktElement.Enabled:
            yield table, name, list(dict.fromkeys(buses_of(api.ActiveCktElement)))


class DssElements:
    """Reads the feeder's last step."""

    def __init__(self, model: DssModel, feeder: DssFeeder) -> None:
        self._model, self._feeder = model, feeder
        self._branches = {name: k for k, name in enumerate(model.nodes.branches)}
        regulators = enumerate(model.circuit.api.RegControls)
        self._taps = {regulator.Transformer.lower(): k for k, regulator in regulators}

    def loading_percent(self, table: str, name: Any) -> float:
        assert self._feeder.flow is not None
        return float(self._feeder.flow.loading_percent[self._branches[name]])

    def position(self, table: str, name: Any) -> float:
        """0 for a transformer that no regulator moves."""
        tap = self._taps.get(name.partition(".")[2])
        return 0.0 if tap is None else self._feeder.positions[tap]

    def result(self, table: str, name: Any, column: str) -> float:
        api = self._feeder.solved()
        if column == "va_degree":  # of its first phase
            first = self._model.gauges[name][0][0]
            return math.degrees(np.angle(api.AllBusVolts.view(complex)[first]))
        if column == "i_ka":
            api.SetActiveElement(name)
            return float(np.abs(api.ActiveCktElement.Currents.view(complex)).max() / 1000)
        names, taken_mva = [name], 0j
        if table == "bus":
            api.SetActiveBus(name.partition(".")[0])
            names = [own for own in api.ActiveBus.AllPCEatBus if "." in own]
        for own in names:
            api.SetActiveElement(own)
            taken_mva += api.ActiveCktElement.Powers.view(complex).sum() / 1000
        power_mva = taken_mva if table in ("bus", "load") else -taken_mva
        return float(power_mva.real if column == "p_mw" else power_mva.imag)

"""pandapower's own power flow, which the quick one is checked against and falls back to."""

import copy
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandapower as pp
from pandapower.auxiliary import ControllerNotConverged, ppException
from pandapower.pypower.idx_bus import CID_P, CID_Q, CZD_P, CZD_Q
from scipy.sparse.linalg import spsolve

from hes_mosaik.errors import RunError, listing
from hes_mosaik.grid.base import Flow, Injections
from hes_mosaik.grid.networks import quietly
from hes_mosaik.support.arrays import Floats

BRANCHES = ("line", "trafo", "trafo3w")
_DOUBTFUL_PU = 0.6  # under this, it may have found the solution beyond voltage collapse
SHARES = [CID_P, CZD_P, CID_Q, CZD_Q]


class Target(NamedTuple):
    """One cell of a network's tables."""

    table: str
    element: int
    column: str


def is_switching(target: Target) -> bool:
    """Whether this cell can cut a bus off."""
    is_link = target.table in (*BRANCHES, "bus", "ext_grid", "impedance", "switch")
    return is_link and target.column in ("in_service", "closed")


def rated(net: Any) -> list[tuple[str, int]]:
    """The elements that can be overloaded: every branch, and each switch that has a rating."""
    switches = net.switch.index[net.switch["in_ka"].astype(float) > 0]
    branches = [(kind, int(index)) for kind in BRANCHES for index in net[kind].index]
    return [*branches, *(("switch", int(index)) for index in switches)]


class Runpp:
    """Works on a copy of the network, whose controllers remember where they stand."""

    def __init__(self, net: Any) -> None:
        self.net = copy.deepcopy(net)
        self.has_controllers = bool(self.net.controller["in_service"].any())
        self.live: list[int] = []
        self._switches = [index for kind, index in rated(net) if kind == "switch"]
        self._sgens: dict[int, int] = {}
        self._written: dict[Target, float] = {}

    def write(self, cells: Iterable[tuple[Target, float]]) -> None:
        for target, value in cells:
            if self._written.get(target) != value:
                table = self.net[target.table]
                is_flag = table[target.column].dtype == bool
                with quietly():
                    table.at[target.element, target.column] = bool(value) if is_flag else value
                self._written[target] = value

    def solve(self, injections: Injections) -> Flow | None:
        """The flow, or None if it does not converge."""
        net, sent = self.net, dict(injections)
        with quietly():
            for _ in range(20):
                if not self._run(sent):
                    return None
                before, sent = sent, {k: self._unscaled(k, mva) for k, mva in injections.items()}
                if all(abs(sent[k] - before[k]) <= 1e-8 * abs(sent[k]) for k in sent):
                    break
        self.live = self.live or [int(k) for k in net.bus.index if net.res_bus.vm_pu[k] > 0]
        results = [net[f"res_{kind}"].loc[net[kind].index] for kind in BRANCHES]
        loadings = [table["loading_percent"].to_numpy(float) for table in results]
        losses_mw = sum(table["pl_mw"].sum() for table in (*results, net.res_impedance))
        if self._switches:
            loadings.append(net.res_switch["loading_percent"][self._switches].to_numpy(float))
        if "switch" in net._pd2ppc_lookups["branch"]:
            lossy = net.res_switch[net._impedance_bb_switches]
            losses_mw += (lossy["p_from_mw"] + lossy["p_to_mw"]).sum()
        return Flow(
            net.res_bus["vm_pu"][self.live].to_numpy(),
            np.nan_to_num(np.concatenate(loadings), posinf=0.0),
            float(losses_mw),
        )

    def _run(self, injections: Injections) -> bool:
        net = self.net
        if new := [*injections.keys() - self._sgens.keys()]:
            self._sgens |= zip(new, pp.create_sgens(net, new, 0.0, name="mosaik"), strict=True)
        for bus, sgen in self._sgens.items():
            power = injections.get(bus, 0j)
            net.sgen.at[sgen, "p_mw"], net.sgen.at[sgen, "q_mvar"] = power.real, power.imag
        has_converged = self._converges()
        if has_converged and net.res_bus["vm_pu"].min() > _DOUBTFUL_PU:
            return True
        start = _no_load_start(net)
        return bool(start and self._converges(**start)) or (has_converged and self._converges())

    def _converges(self, **start: Any) -> bool:
        net, options = self.net, {"numba": False, "lightsim2grid": False}
        try:
            # Compiling pandapower's numba kernels would take longer than they ever save here.
            pp.runpp(net, run_control=self.has_controllers, **options, **start)
        except ControllerNotConverged:
            active = net.controller["object"][net.controller["in_service"]]
            restless = [f"controller {k} ({c})" for k, c in active.items() if not _rests(c, net)]
            raise RunError(
                f"grid.network: {listing(restless) or 'a controller'} does not come to rest, "
                "though the power flow converges. Widen its band or its tolerance."
            ) from None
        except ppException:
            return False
        return True

    def _unscaled(self, bus: int, power_mva: complex) -> complex:
        """pandapower scales all power at a bus as it scales the loads there. This undoes that."""
        net = self.net
        if not net._options["voltage_depend_loads"] or not (vm_pu := net.res_bus.vm_pu[bus]) > 0:
            return power_mva
        shares = net._ppc["bus"][net._pd2ppc_lookups["bus"][bus], SHARES].reshape(2, 2)
        p, q = 1 + shares @ [vm_pu - 1, vm_pu**2 - 1]
        return complex(power_mva.real / p, power_mva.imag / q)


def _no_load_start(net: Any) -> dict[str, Floats]:
    """The voltages that the ratios alone give. A stiff regulator spoils a flat start."""
    try:
        ppc, nodes = net._ppc["internal"], net._pd2ppc_lookups["bus"][net.bus.index]
        admittance, held = ppc["Ybus"].tolil(), np.append(ppc["ref"], ppc["pv"]).astype(int)
        voltage = np.zeros(admittance.shape[0], complex)
        voltage[held] = ppc["V"][held]
    except (LookupError, TypeError):
        return {}
    admittance[held] = 0
    admittance[held, held] = 1
    voltage = np.append(spsolve(admittance.tocsc(), voltage), 1.0)
    voltage = voltage[np.minimum(nodes, len(voltage) - 1)]  # a dead bus gets the last
    if not np.isfinite(voltage).all():
        return {}
    return {"init_vm_pu": np.abs(voltage), "init_va_degree": np.angle(voltage, deg=True)}


def _rests(controller: Any, net: Any) -> bool:
    return bool(controller.is_converged(net))


def beyond_a_matrix(runpp: Runpp) -> str | None:
    """Why this solved network is more than an admittance matrix, if it plainly is."""
    net = runpp.net
    if runpp.has_controllers:
        kinds = {type(c).__name__ for c in net.controller["object"][net.controller["in_service"]]}
        return f"it has controllers ({listing(sorted(kinds))})"
    for option, reason in (
        ("enforce_q_lims", "it enforces reactive limits"),
        ("enforce_p_lims", "it enforces limits on active power"),
        ("distributed_slack", "its slack is distributed"),
        ("tdpf", "its line resistances follow their temperature"),
    ):
        if net._options.get(option):
            return reason
    if any(kind in net and net[kind]["in_service"].any() for kind in ("svc", "tcsc", "ssc", "vsc")):
        return "it has FACTS devices or converters"
    return None

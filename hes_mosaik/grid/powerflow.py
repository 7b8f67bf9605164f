"""A network's power flow: by the fast solver where that agrees with `runpp`, else by `runpp`."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from hes_mosaik.errors import InputError, RunError, log
from hes_mosaik.grid.solvers import BRANCHES, Flow, Injections, Newton, Runpp, beyond_a_matrix
from hes_mosaik.support.text import label

VOLTAGE_TOLERANCE_PU = 1e-6
LOADING_TOLERANCE_PERCENT = 0.01


class PowerFlow:
    def __init__(self, net: Any) -> None:
        self.net = net
        self._runpp = Runpp(net)
        try:
            alone = self._runpp.solve({})
        except Exception as error:  # a network can be incomplete in many ways
            raise InputError(
                f"grid.network: pandapower cannot solve it ({str(error)[:200]}). "
                "Mend it until pandapower.runpp does; pandapower.diagnostic helps."
            ) from None
        if alone is None:
            raise InputError(
                "grid.network: the power flow does not converge even without the plant. "
                "Mend the network until pandapower.runpp does; pandapower.diagnostic helps."
            )
        self.alone: Flow = alone
        #: Each live bus's place in a flow's voltages, by its index.
        self.places = {bus: place for place, bus in enumerate(self._runpp.live)}
        self._buses = [label("bus", k, net.bus.at[k, "name"]) for k in self.places]
        self._branches = [
            label(kind, k, name) for kind in BRANCHES for k, name in net[kind]["name"].items()
        ]
        self.notice = ""
        self.newton: Newton | None = None
        self._checked_mva = 0.0
        if reason := beyond_a_matrix(self._runpp):
            self._fall_back(reason)
            return
        try:
            self.newton = Newton(self._runpp)
        except (LookupError, AttributeError, ValueError):
            self._fall_back("pandapower keeps no admittance matrix for it in the usual place")
        else:
            self._compare({}, alone)

    def _fall_back(self, reason: str) -> None:
        self.newton = None
        self.notice = (
            f"grid.network: {reason}, so pandapower.runpp solves every step. That is exact, "
            "but takes tens of milliseconds a step."
        )
        log.warning(self.notice)

    def _compare(self, injections: Injections, exact: Flow) -> None:
        assert self.newton is not None
        fast = self.newton.solve(injections)
        if fast is None or not (
            np.allclose(fast.voltage_pu, exact.voltage_pu, 0, VOLTAGE_TOLERANCE_PU / 2)
            and np.allclose(
                fast.loading_percent, exact.loading_percent, 0, LOADING_TOLERANCE_PERCENT / 2
            )
            and np.isclose(fast.losses_mw, exact.losses_mw, 1e-4, 1e-5)
        ):
            self._fall_back("the fast power flow does not agree with pandapower's on it")
        self._checked_mva = max(self._checked_mva, sum(map(abs, injections.values())))

    def check(self, extremes: Iterable[Injections]) -> None:
        """Compare the solvers at these injections, or as near to them as the network can go."""
        for extreme in extremes:
            for share in (1.0, 0.5, 0.25, 0.05):
                injections = {bus: share * power for bus, power in extreme.items()}
                if self.newton is None:
                    return
                if (exact := self._runpp.solve(injections)) is not None:
                    self._compare(injections, exact)
                    break

    def solve(self, injections: Injections) -> Flow | None:
        """The flow, or None if it does not converge."""
        if self.newton and sum(map(abs, injections.values())) > 2 * self._checked_mva:
            self.check([injections])
        return (self.newton and self.newton.solve(injections)) or self._runpp.solve(injections)

    def overview(self, flow: Flow) -> dict[str, Any]:
        """The network's extremes and where they are."""
        vm_pu = np.abs(flow.voltage_pu)
        lowest, highest = vm_pu.argmin(), vm_pu.argmax()
        worst = flow.loading_percent.argmax() if self._branches else None
        return {
            "vm_min_pu": float(vm_pu[lowest]),
            "vm_min_at": self._buses[lowest],
            "vm_max_pu": float(vm_pu[highest]),
            "vm_max_at": self._buses[highest],
            "loading_percent": 0.0 if worst is None else float(flow.loading_percent[worst]),
            "loading_at": "no branch" if worst is None else self._branches[worst],
            "losses_mw": flow.losses_mw,
            "grid_notice": self.notice,
        }

    def vm_pu(self, flow: Flow, bus: int) -> float:
        return abs(complex(flow.voltage_pu[self.places[bus]]))

    def record(self, flow: Flow, bus: int) -> dict[str, Any]:
        """What a plant at `bus` records of the grid."""
        return {"vm_pu": self.vm_pu(flow, bus), **self.overview(flow)}

    def failure(self, injections: Injections, when: str) -> RunError:
        largest = sorted(injections.items(), key=lambda item: -abs(item[1]))[:3]
        powers = "; ".join(
            f"{mva.real:z.4g} MW and {mva.imag:z.4g} MVar into {self._buses[self.places[bus]]}"
            for bus, mva in largest
        )
        return RunError(
            f"the power flow did not converge at {when}, with {powers or 'no injection'}. "
            "The network cannot carry that: make the plant smaller, or pick a stronger grid.bus."
        )

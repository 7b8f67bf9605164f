"""One compiled copy of a feeder, in an OpenDSS engine of its own."""

import math
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hes_mosaik.errors import InputError
from hes_mosaik.grid.base import Injections
from hes_mosaik.grid.opendss.script import Script, import_dss

#: OpenDSS's control modes.
OFF, STATIC, TIME = -1, 0, 2
#: A generator has constant power only between these voltages.
RANGE_PU = 0.5, 1.5
_TOO_MANY_CONTROL_ROUNDS = 485
_SET_UP = (
    "set tolerance=1e-8 maxiterations=100 maxcontroliter=100 loadmodel=powerflow",
    # These would write files, or keep something of every step.
    "set demandinterval=no overloadreport=no voltexceptionreport=no tracecontrol=no log=no",
    *(f"batchedit {kind}..* enabled=no" for kind in ("monitor", "energymeter")),
    *(f"batchedit {kind}control..* eventlog=no" for kind in ("reg", "cap", "inv", "exp")),
    "batchedit storagecontroller..* eventlog=no",
    "makebuslist",
)


@contextmanager
def _harmless(dss: Any) -> Iterator[None]:
    """All engines share these flags, a user's own too, so they are put back."""
    flags = {name: getattr(dss, name) for name in ("AllowChangeDir", "AllowEditor", "AllowDOScmd")}
    for name in flags:
        setattr(dss, name, False)
    try:
        yield
    finally:
        for name, value in flags.items():
            setattr(dss, name, value)


class Circuit:
    def __init__(self, script: Script, connection: Callable[[str], str] = str) -> None:
        """`connection` says for a bus how a generator is connected there."""
        package, folder = import_dss(), Path(tempfile.mkdtemp(prefix="hes-mosaik-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        for name, data in script.data.items():
            (folder / name).write_bytes(data)
        self._error, self._connection = package.DSSException, connection
        with _harmless(package.DSS):
            self._engine = package.DSS.NewContext()
            self._engine.DataPath = str(folder)
            for text, place in (*script.lines, *((text, script.master) for text in _SET_UP)):
                try:
                    self.command(text)
                except self._error as error:
                    if error.args[0] != _TOO_MANY_CONTROL_ROUNDS:
                        cause = " ".join(str(error.args[-1]).split())[:300].rstrip(".")
                        raise InputError(
                            f"grid.network: OpenDSS refuses {place}: {cause}. Correct that line."
                        ) from None
        #: dss-python's interface to it.
        self.api = self._engine.ActiveCircuit
        self.solution, self._generators = self.api.Solution, self.api.Generators
        #: A feeder whose master switches its controls off keeps its taps.
        self.has_controls: bool = self.solution.ControlMode != OFF
        #: Whether a solution has ended with controls that would not come to rest.
        self.has_hunted = False
        self._numbers: dict[str, int] = {}
        self._sent: dict[str, complex] = {}
        self._regulators = [regulator.idx for regulator in self.api.RegControls]
        self.switched: list[str] = [control.Capacitor for control in self.api.CapControls]

    def command(self, text: str) -> None:
        self._engine.Text.Command = text

    def control(self, mode: int) -> None:
        self.solution.ControlMode = mode if self.has_controls else OFF

    def inject(self, injections: Injections) -> None:
        """Each bus that is not named gets nothing."""
        for bus in self._sent.keys() - injections.keys():
            self._send(bus, 0j)
            del self._sent[bus]
        for bus, power_mva in injections.items():
            if self._sent.get(bus, 0j) != power_mva:
                self._send(bus, power_mva)

    def _send(self, bus: str, power_mva: complex) -> None:
        generators = self._generators
        if bus not in self._numbers:
            self.command(
                f"new generator.hes_mosaik_{len(self._numbers)} {self._connection(bus)} model=1 "
                f"status=fixed kw=0 pf=1 vminpu={RANGE_PU[0]} vmaxpu={RANGE_PU[1]}"
            )
            self._numbers[bus] = generators.Count
        generators.idx = self._numbers[bus]
        generators.kW = 1000 * power_mva.real
        if power_mva.imag or self._sent.get(bus, 0j).imag:
            generators.kvar = 1000 * power_mva.imag
        self._sent[bus] = power_mva

    def solve(self) -> bool:
        """Says whether it converged."""
        try:
            self.solution.Solve()
        except self._error as error:
            self.has_hunted |= error.args[0] == _TOO_MANY_CONTROL_ROUNDS
            self.command("set maxcontroliter=100")  # any command clears the engine's abort
            return error.args[0] == _TOO_MANY_CONTROL_ROUNDS and bool(self.solution.Converged)
        return bool(self.solution.Converged)

    def positions(self) -> tuple[float, ...]:
        regulators, found = self.api.RegControls, []
        for regulators.idx in self._regulators:
            found.append(float(regulators.TapNumber))
        return tuple(found)

    def capacitor_steps(self) -> tuple[float, ...]:
        """How many are on, for each capacitor under control."""
        capacitors, found = self.api.Capacitors, []
        for capacitors.Name in self.switched:
            is_open = self.api.ActiveCktElement.IsOpen(1, 0)
            found.append(0.0 if is_open else float(sum(capacitors.States)))
        return tuple(found)

    def switch(self, name: str, steps: float) -> None:
        capacitors, element = self.api.Capacitors, self.api.ActiveCktElement
        capacitors.Name = name
        capacitors.States = [int(k < steps) for k in range(capacitors.NumSteps)]
        (element.Close if steps else element.Open)(1, 0)

    def opened(self) -> set[str]:
        element = self.api.ActiveCktElement
        lines = (
            line.Name for line in self.api.Lines if element.IsOpen(1, 0) or element.IsOpen(2, 0)
        )
        return set(lines)

    def is_grounded(self, bus: str) -> bool:
        """Behind a delta winding, no current can return through the ground."""
        self.api.SetActiveBus(bus)
        (own := self.api.ActiveBus).ZscRefresh()
        return len(own.Nodes) < 2 or math.hypot(*own.Zsc0) < 1000 * math.hypot(*own.Zsc1)

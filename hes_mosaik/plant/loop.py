"""Fuses stages into one loop over a table, and runs it as machine code or as plain Python.

Machine code must never give another answer than a user's own Python. So it is given up, with a
warning, when it cannot be built, when it raises, when a value that it froze has changed, or when
some of its steps differ from the same steps in Python.
"""

import functools
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from traceback import walk_tb
from typing import Any

import numpy as np

from hes_mosaik.control.policies.own import Own, PolicyError
from hes_mosaik.errors import UnlikePythonError
from hes_mosaik.plant.state import State
from hes_mosaik.plant.step import Plant
from hes_mosaik.plant.unit import Place, Stage, Unit, check_offer
from hes_mosaik.support import blame, compiling
from hes_mosaik.support.arrays import Floats

#: How much longer a run takes in plain Python; docs/benchmarks.md has the measurement.
PLAIN_SLOWDOWN = 80
#: So many steps are compared with Python: often at first, and then after each such stretch.
_COMPARED_STEPS, _COMPARE_EVERY_STEPS = 30, 200_000

_HEAD = """def loop(plants, tables, rows, first, stop):
    turn = 0
    [{tables}] = tables
    for k in range(first, stop):
        plant = plants[turn]
        turn = turn + 1 if turn + 1 < len(plants) else 0
"""


@functools.cache
def _code(text: str) -> Any:
    return compile(text, __file__, "exec")  # numba keeps its cache beside this file


class Loop:
    """Its table has a row for each of `names`, and a column for each step."""

    def __init__(
        self,
        units: Sequence[Unit],
        stages: Sequence[Stage],
        inputs: Sequence[Place],
        outputs: Sequence[Place],
        tables: Mapping[str, Floats] = {},
    ) -> None:
        self.inputs = list(dict.fromkeys(place.name for place in inputs))
        self.names = list(dict.fromkeys([*self.inputs, *(place.name for place in outputs)]))
        self.rows = {name: row for row, name in enumerate(self.names)}
        tables = {**tables, **{f"{unit.part}_table": unit.table for unit in units if unit.traits}}
        self._tables = tuple(tables.values())
        self._units = {unit.part: unit for unit in units}
        lines = [
            f"stage_{k}({', '.join(p if p in tables else f'plant.{p}' for p in stage.parts)})"
            for k, stage in enumerate(stages)
        ]
        lines[:0] = [
            f"plant.{p.part}.{p.field} = float(rows[{self.rows[p.name]}, k])" for p in inputs
        ]
        lines += [f"rows[{self.rows[p.name]}, k] = plant.{p.part}.{p.field}" for p in outputs]
        scope: dict[str, Any] = {f"stage_{k}": stage.function for k, stage in enumerate(stages)}
        scope["__name__"] = __name__
        text = _HEAD.format(tables=", ".join(tables)) + "".join(f"{' ' * 8}{k}\n" for k in lines)
        exec(_code(text), scope)
        self._lines, self._functions = text.splitlines(), [stage.function for stage in stages]
        self._plain = scope["loop"]
        self._machine: Any = None
        self._frozen = compiling.Frozen()
        #: The settings that hold a user's code, with a function of each.
        self._own: dict[str, Any] = {}
        self._warn: Callable[[str], None] = lambda text: None
        self._steps = self._compare_at = 0

    @classmethod
    def of(cls, plant: Plant, outputs: Sequence[Place] = ()) -> "Loop":
        """The whole step of a plant. `outputs` come on top of its own."""
        stages = [*plant.decision(), *plant.response()]
        return cls(
            list(plant.units.values()),
            stages,
            plant.inputs,
            [*plant.outputs, *outputs],
            plant.tables,
        )

    def table(self, steps: int) -> Floats:
        return np.empty((len(self.names), steps))

    def compiled(self, plant: Plant, warn: Callable[[str], None]) -> "Loop":
        """From now on it runs as machine code, if it can. `warn` is told why not."""
        import numba

        self._warn = warn
        self._own = {u.spec.key: type(u.asset).respond for u in self._units.values() if u.is_own}
        if isinstance(plant.policy, Own):
            self._own["control.soc_policy"] = plant.policy.function
        before, numba.config.ALWAYS_WARN_UNINIT_VAR = numba.config.ALWAYS_WARN_UNINIT_VAR, 1
        try:
            with warnings.catch_warnings(action="ignore"):  # numba's own are no use to a user
                warnings.filterwarnings("error", "(?s).*uninitialized variable")  # it would be 0
                machine = compiling.jit(self._plain, self._frozen)
                sample = State(plant.parts).records(), self._tables, self.table(2), 0, 0
                # This skips numba's look at the types, which would cost more than a step does.
                self._machine = machine.compile(tuple(map(numba.typeof, sample)))
        except compiling.NotCompilableError as error:
            self._give_up(str(error))
        except Exception as error:  # numba raises many kinds
            if not self._own:
                raise
            self._give_up(_obstacle(error, next(iter(self._own.values()))))
        finally:
            numba.config.ALWAYS_WARN_UNINIT_VAR = before
        return self

    def compiled_like(
        self, plant: Plant, warn: Callable[[str], None], known: dict[Any, Any]
    ) -> None:
        """The same for one of many plants, which share their machine code in `known`."""
        kinds = [table.ndim for table in self._tables]
        key = *self._lines, *self._functions, *kinds, State(plant.parts).records().dtype
        if key in known:
            self._machine = known[key]
        elif not self.compiled(plant, warn)._own:
            known[key] = self._machine

    @property
    def is_compiled(self) -> bool:
        return self._machine is not None

    def _give_up(self, reason: str) -> None:
        self._machine = None
        who = next(iter(self._own)) if len(self._own) == 1 else "Your own code"
        self._warn(
            f"{who} runs as plain Python, because {reason}. That makes a run in the fast engine "
            f"about {PLAIN_SLOWDOWN} times slower."
        )

    def run(
        self, state: State, rows: Floats, first: int, stop: int, when: Callable[[int], str]
    ) -> None:
        """Fill in the outputs of these columns. `when` gives a column's time, for a message."""
        assert rows.flags.c_contiguous
        if self._machine is None:
            self._run_plain(state, rows, first, stop, when)
        elif not self._own:
            self._machine(state.records(), self._tables, rows, first, stop)
        elif reason := self._run_checked(state, rows, first, stop):
            self._run_plain(state, rows, first, stop, when)  # which raises if the fault is real
            self._give_up(reason)

    def _run_checked(self, state: State, rows: Floats, first: int, stop: int) -> str | None:
        """Run a user's code as machine code, or else leave the state alone and say why not."""
        if name := self._frozen.changed():
            return f"{name} changes during the run"
        records = state.records()
        before = state.copy()
        try:
            self._machine(records, self._tables, rows, first, stop)
        except UnlikePythonError as error:
            state.become(before)
            return f"{error} meets a value that numba would treat differently"
        except Exception as error:
            state.become(before)
            return f"numba meets a {type(error).__name__} that Python does not"
        self._steps += stop - first
        if self._steps >= self._compare_at and len(records) == 1:
            self._compare_at = self._steps + min(self._steps // 2, _COMPARE_EVERY_STEPS)
            if not self._agrees(before.copy(), rows[:, first : min(first + _COMPARED_STEPS, stop)]):
                state.become(before)
                return "numba's version of it gives other numbers"
        return None

    def _agrees(self, state: State, rows: Floats) -> bool:
        again = rows.copy()
        try:
            self._plain(state.objects(), self._tables, again, 0, again.shape[1])
        except Exception:
            return False
        return bool(np.allclose(again, rows, 1e-10, 1e-10, equal_nan=True))

    def _run_plain(
        self, state: State, rows: Floats, first: int, stop: int, when: Callable[[int], str]
    ) -> None:
        try:
            self._plain(state.objects(), self._tables, rows, first, stop)
        except Exception as error:
            frames = walk_tb(error.__traceback__)
            frame, line = next(at for at in frames if at[0].f_code is self._plain.__code__)
            time = when(frame.f_locals["k"])
            if isinstance(error, PolicyError):
                raise error.at(time) from None
            if (unit := self._culprit(line)) is None:
                raise
            key, where = unit.spec.key, blame.place(error)
            if where == blame.NOWHERE:  # our own stage has found what the user's left behind
                is_offer = any(f.f_code is check_offer.__code__ for f, _ in frames)
                method = "offer" if is_offer else "respond"
                where = f"{blame.definition(getattr(type(unit.asset), method))} ({method})"
            raise blame.failure(key, error, time, where) from None

    def _culprit(self, line: int) -> Unit | None:
        """The user's asset that this line of the loop works on."""
        parts = re.findall(r"plant\.(\w+)", self._lines[line - 1])
        return next((u for u in map(self._units.get, parts) if u and u.is_own), None)


def _obstacle(error: Exception, function: Any) -> str:
    """The user's line at which numba gave up, from the innermost place that its message names."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    if isinstance(error, KeyError):  # a record has no such field
        return f"{error.args[0]} is not a number or an array of numbers that __init__ sets"
    for found in re.finditer(r'File "([^"]+)", line (\d+)| at ([^\n]+?) \((\d+)\)', text):
        file, line = found[1] or found[3], found[2] or found[4]
        if not blame.is_ours(file := _absolute(file)) and not blame.is_installed(file):
            name = re.search(r"(?:global name|Unknown attribute|variable) '?(\w+)", text)
            what = f"uses {name[1]} in a way" if name else "does something"
            return f"{file}, line {line} {what} that numba cannot compile"
    return f"{blame.definition(function)} is not a plain function that numba can compile"


def _absolute(file: str) -> str:
    return str(Path(file).resolve()) if Path(file).is_file() else file

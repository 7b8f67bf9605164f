"""Fuses a plant's stages into one compiled loop, with the plant's state in one numpy record.

A stage only gets and sets attributes, so it runs alike on the parts and on their record.
"""

import copy
import functools
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from hes_mosaik.control.policies.own import Own, PolicyError
from hes_mosaik.plant.step import Plant
from hes_mosaik.plant.unit import TABLE, Place
from hes_mosaik.support import blame, compiling
from hes_mosaik.support.arrays import Floats

#: Records, each of which holds the whole state of a plant.
States = NDArray[np.void]

#: How much longer a run takes in plain Python; docs/benchmarks.md has the measurement.
PLAIN_SLOWDOWN = 80

_LOOP = """
def loop(states, table, inputs, outputs, first, stop):
    turn = 0
    for k in range(first, stop):
        plant = states[turn]
        turn = turn + 1 if turn + 1 < len(states) else 0
        {lines}
"""


def _numbers(part: object) -> Iterator[tuple[str, Any]]:
    if isinstance(part, BaseModel):  # only the keys that are numbers whatever they are set to
        keys = type(part).model_fields
        return ((key, getattr(part, key)) for key in keys if type(keys[key].default) is float)
    kinds = (int, float, np.number, np.ndarray, BaseModel)
    return ((name, value) for name, value in vars(part).items() if isinstance(value, kinds))


def _dtype(part: Any) -> np.dtype[Any]:
    if isinstance(part, np.ndarray):
        return np.dtype((part.dtype, part.shape))
    if isinstance(part, int | float | np.number):
        return np.dtype(float)  # even one that starts as the integer 0
    return np.dtype([(name, _dtype(value)) for name, value in _numbers(part)])


def _values(part: Any) -> Any:
    if isinstance(part, int | float | np.number | np.ndarray):
        return part
    return tuple(_values(value) for _, value in _numbers(part))


def as_record(part: object) -> Any:
    """A part's or a section's numbers, in a form that compiled code can read."""
    return np.rec.array([_values(part)], _dtype(part))[0]


def snapshot(plant: Plant) -> States:
    dtype = np.dtype([(name, _dtype(part)) for name, part in plant.parts.items()])
    return np.array([tuple(_values(part) for part in plant.parts.values())], dtype)


def restore(parts: dict[str, Any], state: Any) -> None:
    """Set these parts to what one record holds."""
    for name, part in parts.items():
        own = state[name]
        for field, value in zip(own.dtype.names, own.item(), strict=True):
            if type(value) is not tuple:  # settings, which never change
                setattr(part, field, value if type(value) is float else value.copy())


def _source(plant: Plant, inputs: Sequence[Place], outputs: Sequence[Place]) -> Any:
    """The step as one plain function, in a loop."""
    names = list(dict.fromkeys(column.name for _, column in inputs))
    stages = [*plant.decision, *plant.response]
    lines = [f"plant.{p}.{c.field} = float(inputs[{names.index(c.name)}][k])" for p, c in inputs]
    for number, (_, parts) in enumerate(stages):
        arguments = (part if part == TABLE else f"plant.{part}" for part in parts)
        lines.append(f"stage_{number}({', '.join(arguments)})")
    lines += [f"outputs[{j}, k] = plant.{p}.{c.field}" for j, (p, c) in enumerate(outputs)]
    scope = {f"stage_{number}": stage.function for number, stage in enumerate(stages)}
    scope |= {"__name__": __name__}  # type: ignore[dict-item]
    exec(_code(_LOOP.format(lines="\n        ".join(lines))), scope)
    return scope["loop"]


@functools.cache
def _code(text: str) -> Any:
    return compile(text, __file__, "exec")  # numba keeps its cache beside this file


class Loop:
    """Steps a plant through arrays of inputs."""

    def __init__(
        self, plant: Plant, inputs: Sequence[Place] = (), outputs: Sequence[Place] = ()
    ) -> None:
        """`inputs` and `outputs` come on top of the plant's own."""
        inputs, outputs = [*plant.inputs, *inputs], [*plant.outputs, *outputs]
        self.inputs = list(dict.fromkeys(column.name for _, column in inputs))
        self.outputs = [column.name for _, column in outputs]
        self.start = snapshot(plant)
        self._plant, self._plain = plant, _source(plant, inputs, outputs)
        #: Why a user's policy has to run as plain Python, if it does.
        self.obstacle: str | None = None
        self._compiled = self._compile()

    def _compile(self) -> Any:
        import numba

        if not isinstance(policy := self._plant.policy, Own):
            return compiling.jit(self._plain)
        before, numba.config.ALWAYS_WARN_UNINIT_VAR = numba.config.ALWAYS_WARN_UNINIT_VAR, 1
        try:
            with warnings.catch_warnings(action="ignore"):
                warnings.filterwarnings("error", "(?s).*uninitialized variable")  # it would be 0
                loop = compiling.jit(self._plain)
                nothing = self.arrays(np.empty((len(self.inputs), 0)))
                loop(self.start, self._plant.table, nothing, self.table(0), 0, 0)
                return loop
        except compiling.NotCompilableError as error:
            self.obstacle = str(error)
        except Exception as error:  # numba raises many kinds
            self.obstacle = _obstacle(error, policy.function)
        finally:
            numba.config.ALWAYS_WARN_UNINIT_VAR = before
        return None

    @staticmethod
    def arrays(inputs: Any) -> tuple[Floats, ...]:
        """The inputs, in their order, all of the one type for which the loop is compiled."""
        return tuple(np.require(values, float, ["C", "W"]) for values in inputs)

    def table(self, steps: int) -> Floats:
        return np.empty((len(self.outputs), steps))

    def run(
        self,
        states: States,
        inputs: tuple[Floats, ...],
        outputs: Floats,
        steps: range,
        when: Callable[[int], str],
    ) -> None:
        """Fill in `outputs` for these steps. Several states take the steps in turns.

        `when` gives the time of a step, for a message.
        """
        if self._compiled is not None:
            before = states.tobytes()
            try:
                self._compiled(states, self._plant.table, inputs, outputs, steps.start, steps.stop)
                return
            except Exception:
                if not isinstance(self._plant.policy, Own):
                    raise
            states[:] = np.frombuffer(before, states.dtype)  # plain Python can tell what is wrong
        plants = []
        for state in states:
            restore(parts := {k: copy.copy(v) for k, v in self._plant.parts.items()}, state)
            plants.append([SimpleNamespace(**parts)])
        try:
            for k in steps:
                plant = plants[(k - steps.start) % len(plants)]
                self._plain(plant, self._plant.table, inputs, outputs, k, k + 1)
        except PolicyError as error:
            raise error.at(when(k)) from None
        states[:] = [tuple(map(_values, vars(own).values())) for (own,) in plants]


def _obstacle(error: Exception, function: Any) -> str:
    """The user's line at which numba gave up, from the innermost place that its message names."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    for found in re.finditer(r'File "([^"]+)", line (\d+)| at ([^\n]+?) \((\d+)\)', text):
        file, line = found[1] or found[3], found[2] or found[4]
        if not blame.is_ours(file := _absolute(file)) and not blame.is_installed(file):
            name = re.search(r"(?:global name|Unknown attribute|variable) '?(\w+)", text)
            what = f"uses {name[1]} in a way" if name else "does something"
            return f"{file}, line {line} {what} that numba cannot compile"
    return f"{blame.definition(function)} is not a plain function that numba can compile"


def _absolute(file: str) -> str:
    return str(Path(file).resolve()) if Path(file).is_file() else file

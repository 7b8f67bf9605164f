"""Compiles a plain Python function with numba, together with every function that it calls.

numba freezes whatever a function refers to, and its cache on disk notices a change to none of it.
So each function is compiled as a copy, named after a digest of the bytecode and the values that
are loaded now. An edit gives a new name, and old machine code is never found under it.
"""

import dis
import functools
import hashlib
import sys
import uuid
from collections.abc import Callable, Iterator
from enum import Enum
from itertools import pairwise
from numbers import Number
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np

F = TypeVar("F", bound=Callable[..., object])

#: numba has its own versions of what these hold, or none.
_LIBRARIES = {*sys.stdlib_module_names, "numpy", "scipy", "pandas", "numba"}
#: Compiled code would draw from another seed, and cannot format a number.
_DIFFERENT_IF_COMPILED = {"random": "draws random numbers", "print": "prints"}
_LOADS = ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_ATTR", "LOAD_METHOD")
_JITTED: dict[tuple[str, bool], Any] = {}


class NotCompilableError(Exception):
    def __init__(self, file: str, line: int, reason: str) -> None:
        super().__init__(f"{file}, line {line} {reason}")


def compiled(function: F) -> F:
    """Compile `function` on its first call, and keep the machine code on disk."""
    machine_code = functools.cache(lambda: jit(function))

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return machine_code()(*arguments)

    call.py_func = function  # type: ignore[attr-defined]
    return cast(F, call)


class Frozen:
    """What a user's compiled functions took from outside. Machine code sees no change to it."""

    def __init__(self) -> None:
        self._checks: list[tuple[str, Callable[[], bool]]] = []

    def watch(self, name: str, get: Callable[[], Any]) -> None:
        value = get()
        self._checks.append((name, lambda: (now := get()) is value or _is_equal(now, value)))
        self.watch_content(name, value)

    def watch_content(self, name: str, value: Any) -> None:
        if isinstance(value, np.ndarray):
            data = value.tobytes()
            self._checks.append((name, lambda: value.tobytes() == data))
        elif isinstance(value, list):
            items = value.copy()
            self._checks.append((name, lambda: value == items))
        elif isinstance(value, tuple):
            for item in value:
                self.watch_content(name, item)
        elif isinstance(value, functools.partial):
            self.watch_content(name, tuple(value.keywords.values()))

    def changed(self) -> str | None:
        """The name of a value that is no longer what it was."""
        for name, is_same in self._checks:
            if not is_same():
                return name
        return None


def _is_equal(first: Any, second: Any) -> bool:
    return isinstance(first, Number | str) and type(first) is type(second) and bool(first == second)


def jit(function: Any, frozen: Frozen | None = None) -> Any:
    """numba's dispatcher for the function as it stands now."""
    return _function(function, (), frozen or Frozen(), is_entry=True)[0]


def digest(function: Any) -> str:
    """Changes whenever the function, or anything that it refers to, may have changed."""
    try:
        return _translated(function, set(), (), Frozen())[1]
    except NotCompilableError:
        return uuid.uuid4().hex


def is_ours(value: Any) -> bool:
    return str(getattr(value, "__module__", "")).startswith("hes_mosaik.")


def is_library(module: str | None) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES


def codes(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes(constant)


@functools.lru_cache(maxsize=1024)
def _global_names(code: CodeType) -> list[str]:
    instructions = (i for inner in codes(code) for i in dis.get_instructions(inner))
    return sorted({i.argval for i in instructions if i.opname == "LOAD_GLOBAL"})


def references(function: FunctionType) -> dict[str, Any]:
    """What a function takes from its module and from the functions around it, by name."""
    code, scope = function.__code__, function.__globals__
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    found = {name: scope[name] for name in _global_names(code) if name in scope}
    return found | {name: cell.cell_contents for name, cell in cells}


def plain(value: Any) -> Any:
    """The Python function behind one that is compiled or wrapped, else the value itself."""
    while callable(value) and "py_func" in getattr(value, "__dict__", ()):
        value = value.py_func
    if isinstance(value, functools.partial) and not value.args:
        inner = plain(value.func)
        if isinstance(inner, FunctionType):
            names = inner.__code__.co_varnames[1 : inner.__code__.co_argcount]
            defaults = dict(zip(names[::-1], (inner.__defaults__ or ())[::-1], strict=False))
            if set(names) == set(values := defaults | value.keywords):
                fixed = tuple(values[name] for name in names)
                return FunctionType(
                    inner.__code__, inner.__globals__, inner.__name__, fixed, inner.__closure__
                )
    return value


def _translated(
    value: Any, names: set[str], callers: tuple[Any, ...], frozen: Frozen
) -> tuple[Any, str]:
    """A value as compiled code can use it, and text that stands for it in a digest."""
    value = plain(value)
    if any(value is caller for caller in callers):
        return value, "itself"
    if isinstance(value, FunctionType) and not is_library(value.__module__):
        return _function(value, callers, frozen)
    if _is_namespace(value):
        module, texts = ModuleType(value.__name__), []
        for name in sorted(names.intersection(dir(value))):
            frozen.watch(name, functools.partial(getattr, value, name, None))
            found = _translated(getattr(value, name), names, (*callers, value), frozen)
            vars(module)[name] = found[0]
            texts.append(f"{name} {found[1]}")
        return module, str(texts)
    if isinstance(value, list) and value and all(isinstance(item, Number) for item in value):
        value = tuple(np.array(value).tolist())  # numba takes no list from outside
    return value, _described(value)


def _is_namespace(value: Any) -> bool:
    """A module, or a class whose functions are called by its name, as `Storage.respond(self)`."""
    if isinstance(value, type):
        return not is_library(value.__module__) and not issubclass(value, tuple | Enum | Exception)
    return isinstance(value, ModuleType) and not is_library(value.__name__)


def _described(value: Any) -> str:
    if value is None or isinstance(value, Number | str | bytes | np.generic | Enum):
        return repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, tuple):
        return f"{getattr(value, '_fields', '')} {[_described(item) for item in value]}"
    if isinstance(value, type) and issubclass(value, Enum):
        return repr(list(value))
    if isinstance(value, type) and hasattr(value, "_field_defaults"):
        return f"{value.__name__} {cast(Any, value)._fields} {value._field_defaults}"
    module = getattr(value, "__module__", None) or type(value).__module__
    if (callable(value) or isinstance(value, ModuleType)) and is_library(module):
        return f"{module} {getattr(value, '__name__', uuid.uuid4())}"
    return uuid.uuid4().hex  # nothing is known of it, so it counts as changed


def _refuse_what_would_differ(function: FunctionType, used: dict[str, Any]) -> None:
    code = function.__code__
    drawn = {
        name
        for name, value in used.items()
        if "random" in type(getattr(value, "__self__", value)).__module__.split(".")
    }
    for i, after in pairwise(i for inner in codes(code) for i in dis.get_instructions(inner)):
        reason = None
        if i.opname == "STORE_GLOBAL" or (i.opname == "STORE_DEREF" and i.argval in used):
            reason = f"changes {i.argval}, which belongs outside the function"
        elif i.opname == "FORMAT_WITH_SPEC" or (i.opname == "FORMAT_VALUE" and i.arg):
            reason = "formats a number"
        elif i.opname == "POP_EXCEPT":  # it would catch the checks of checked.py too
            reason = "catches an exception"
        elif i.opname in _LOADS[:2] and _is_namespace(used.get(i.argval)):
            reason = None if after.opname in _LOADS[2:] else f"uses {i.argval} as an object"
        elif i.opname in _LOADS:
            reason = _DIFFERENT_IF_COMPILED.get("random" if i.argval in drawn else i.argval)
        if reason and i.positions and i.positions.lineno:
            raise NotCompilableError(code.co_filename, i.positions.lineno, reason)


def _function(
    function: FunctionType, callers: tuple[Any, ...], frozen: Frozen, is_entry: bool = False
) -> tuple[Any, str]:
    code, used, is_trusted = function.__code__, references(function), is_ours(function)
    if not is_trusted:
        _refuse_what_would_differ(function, used)
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        for key in used:
            in_cell = functools.partial(getattr, cells.get(key), "cell_contents")
            in_module = functools.partial(function.__globals__.get, key)
            frozen.watch(key, in_cell if key in cells else in_module)
        frozen.watch_content(f"a default of {function.__name__}", function.__defaults__)
    names = {name for inner in codes(code) for name in inner.co_names}
    inside = (*callers, function)
    values = {name: _translated(value, names, inside, frozen) for name, value in used.items()}
    defaults = [_translated(value, names, callers, frozen) for value in function.__defaults__ or ()]
    content = (
        [
            (c.co_code, c.co_exceptiontable, c.co_names, c.co_varnames, c.co_argcount)
            for c in codes(code)
        ],
        [k for c in codes(code) for k in c.co_consts if not isinstance(k, CodeType)],
        {name: text for name, (_, text) in values.items()},
        [text for _, text in defaults],
        _described(tuple((function.__kwdefaults__ or {}).items())),
        np.__version__,
        is_trusted or (code.co_filename, list(code.co_lines()), _checks_source()),
    )
    name = hashlib.sha256(repr(content).encode()).hexdigest()[:16]
    if (name, is_entry) not in _JITTED:
        copy = FunctionType(
            code,
            {"__name__": __name__} | {key: value for key, (value, _) in values.items()},
            function.__name__,
            tuple(value for value, _ in defaults) or None,
            tuple(CellType(values[key][0]) for key in code.co_freevars),
        )
        copy.__qualname__, copy.__kwdefaults__ = f"{code.co_name}_{name}", function.__kwdefaults__
        _JITTED[name, is_entry] = _njit(copy, is_trusted, is_entry)
    return _JITTED[name, is_entry], name


@functools.cache
def _checks_source() -> bytes:
    return Path(__file__).with_name("checked.py").read_bytes()


def _njit(function: FunctionType, is_trusted: bool, is_entry: bool) -> Any:
    import numba

    options: dict[str, Any] = {"error_model": "numpy"}
    if not is_trusted:  # a user's code must raise wherever Python would, or would differ
        from hes_mosaik.support.checked import CheckedCompiler

        options = {"error_model": "python", "boundscheck": True, "pipeline_class": CheckedCompiler}
    if not is_entry:
        return numba.njit(
            function, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **options
        )
    try:
        return numba.njit(function, cache=True, no_cfunc_wrapper=True, **options)
    except RuntimeError:  # no folder for the cache can be written
        return numba.njit(function, **options)

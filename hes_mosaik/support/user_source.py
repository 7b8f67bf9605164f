"""Writes a function, class or product that was given from Python into a file of its own.

The script that holds it cannot serve, since loading that would start the study again.
"""

import ast
import base64
import builtins
import dataclasses
import dis
import inspect
import linecache
import math
import pickle
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from hes_mosaik.support import blame
from hes_mosaik.support.compiling import codes, is_library, is_ours, plain, references
from hes_mosaik.support.user_files import SAVED, UserFile, checksum, split_reference

_HEADING = '"""Written by hes-mosaik from the code that ran."""\n\n'
_LOST = 'raise RuntimeError("This code could not be saved. Give it again.")\n'
#: These differ between a function in its first place and the same function in a file of its own.
_SCAFFOLDING = ("COPY_FREE", "MAKE_", "LOAD_CLOSURE", "EXTENDED", "RESUME", "PUSH_NULL", "NOP")


class _NoSourceError(Exception):
    pass


class UserCode(NamedTuple):
    """A user's function or class, and the files in which a result keeps it."""

    value: Any
    #: As a `UserFile` holds them.
    texts: dict[str, str]
    #: What the summary says of it.
    about: dict[str, str]

    @property
    def is_lost(self) -> bool:
        return self.texts[""] is _LOST

    def files(self, key: str) -> dict[str, str]:
        """The texts by their names in a result folder, for the setting `key`."""
        return {f"{saved_stem(key)}{k and '-'}{k}.py": text for k, text in self.texts.items()}


def from_file(value: Any, reference: str, file: UserFile) -> UserCode:
    return UserCode(value, file.texts, {"origin": reference, "sha256": checksum(file.texts)})


def from_python(value: Any) -> UserCode:
    if _is_object(value):
        return UserCode(value, _texts(value), {"origin": f"an object of {type(value).__name__}"})
    what = "class" if isinstance(value, type) else "function"
    return UserCode(value, _texts(value), {"origin": f"the {what} in {blame.definition(value)}"})


def saved_stem(key: str) -> str:
    return SAVED + ("policy" if key == "control.soc_policy" else key.replace(".", "-"))


def saved_reference(key: str, setting: Any) -> str:
    """A setting that names a user's code, as a result's scenario file gives it."""
    named = split_reference(setting)
    return f"{saved_stem(key)}.py:{named[1] if named else _name(setting)}"


def _name(value: Any) -> str:
    return (
        value.__name__ if isinstance(value, type) else "product" if _is_object(value) else "policy"
    )


def _is_object(value: Any) -> bool:
    """As a product is: a dataclass's object, and no function."""
    return dataclasses.is_dataclass(value) and not callable(value)


def _texts(value: Any) -> dict[str, str]:
    try:
        writer = _Writer()
        writer.define(_name(value), value)
        return {"": _HEADING + writer.text(), **writer.modules}
    except (_NoSourceError, SyntaxError, OSError, TypeError, ValueError):
        pass
    try:
        with by_value([value]):
            data = base64.b64encode(cloudpickle.dumps(value)).decode()
    except (pickle.PicklingError, TypeError, ValueError):
        return {"": _LOST}
    return {
        "": f"{_HEADING}import base64\nimport pickle\n\n# Its source was not to be had. This "
        f"pickle needs Python {sys.version_info[0]}.{sys.version_info[1]}.\n"
        f'{_name(value)} = pickle.loads(base64.b64decode("{data}"))\n'
    }


def methods(cls: type) -> list[FunctionType]:
    """The functions that a user has written in a class and in its bases."""
    own = (base for base in cls.__mro__ if not is_ours(base) and not is_library(base.__module__))
    return [value for base in own for value in vars(base).values() if type(value) is FunctionType]


def _is_users(module: ModuleType | None) -> bool:
    file = getattr(module, "__file__", None)
    return bool(file and not blame.is_installed(file) and not blame.is_ours(file))


def _is_installed(module: str) -> bool:
    file = getattr(sys.modules.get(module), "__file__", None)
    return is_library(module) or bool(file and blame.is_installed(file) and not blame.is_ours(file))


@contextmanager
def by_value(functions: list[Any]) -> Iterator[None]:
    """Pickle these functions or classes and their helpers whole, for a process without files."""
    modules, seen, waiting = set(), set(), list(functions)
    while waiting:
        value = plain(waiting.pop())
        value = type(value) if _is_object(value) else value
        module = sys.modules.get(getattr(value, "__module__", None) or "")
        module = value if isinstance(value, ModuleType) else module
        if id(value) not in seen and _is_users(module):
            modules.add(module)
        if id(value) not in seen and isinstance(value, FunctionType):
            waiting += [] if is_library(value.__module__) else references(value).values()
        elif id(value) not in seen and isinstance(value, type) and _is_users(module):
            waiting += [*value.__bases__, *methods(value)]
        seen.add(id(value))
    registered = cloudpickle.list_registry_pickle_by_value()
    ours = [m for m in modules if m and m.__name__ in sys.modules.keys() - registered]
    for module in ours:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in ours:
            cloudpickle.unregister_pickle_by_value(module)


class _Writer:
    def __init__(self) -> None:
        self.modules: dict[str, str] = {}
        self._defined: dict[str, Any] = {}
        self._imports: set[str] = set()
        self._constants: list[str] = []
        self._functions: list[str] = []

    def text(self) -> str:
        head = "\n\n".join(filter(None, map("\n".join, (sorted(self._imports), self._constants))))
        return "\n\n\n".join(filter(None, [head, *self._functions])) + "\n"

    def define(self, name: str, value: Any) -> None:
        if name in self._defined:
            if self._defined[name] is not value:  # two modules use one name
                raise _NoSourceError
            return
        self._defined[name], value = value, plain(value)
        home, own_name = getattr(value, "__module__", None) or "", getattr(value, "__name__", "")
        if isinstance(value, ModuleType):
            self._import(name, value)
        elif isinstance(value, type) and is_ours(value):
            self._import_name("hes_mosaik", name, value)
        elif own_name and callable(value) and _is_installed(home):
            self._import_name(home, name, value)
        elif isinstance(value, type):
            self._functions.append(self._class(name, value))
        elif isinstance(value, FunctionType):
            for key, used in references(value).items():
                self.define(key, used)
            self._functions.append(self._function(name, value))
        elif _is_object(value):
            self.define(type(value).__name__, type(value))
            given = (
                f"{f.name}={self._literal(getattr(value, f.name))}"
                for f in dataclasses.fields(value)
            )
            self._functions.append(f"{name} = {type(value).__name__}({', '.join(given)})")
        else:
            self._constants.append(f"{name} = {self._literal(value)}")

    def _import_name(self, home: str, name: str, value: Any) -> None:
        own_name = value.__name__
        if getattr(sys.modules[home], own_name, None) is not value:
            raise _NoSourceError
        self._imports.add(f"from {home} import {own_name}{_alias(own_name, name)}")

    def _class(self, name: str, cls: type) -> str:
        """Its source, once its functions are seen to give the bytecode that is loaded."""
        text = textwrap.dedent(inspect.getsource(cls)).rstrip()
        written = list(codes(compile(text, "", "exec")))
        operations = [_operations(code) for code in written]
        for function in filter(inspect.isfunction, vars(cls).values()):
            code = function.__code__
            if set(code.co_freevars) - {"__class__"} or _operations(code) not in operations:
                raise _NoSourceError
        steps = [i for code in written for i in dis.get_instructions(code)]
        own = {i.argval for i in steps if i.opname == "STORE_NAME"} | {"__annotations__"}
        scope = vars(sys.modules[cls.__module__])
        for key in sorted({i.argval for i in steps if i.opname in ("LOAD_NAME", "LOAD_GLOBAL")}):
            if key in scope and not key.startswith("__"):
                self.define(key, scope[key])
            elif key not in own and key not in vars(builtins):
                raise _NoSourceError
        return text if name == cls.__name__ else f"{text}\n\n\n{name} = {cls.__name__}"

    def _import(self, name: str, module: ModuleType) -> None:
        if _is_users(module):
            text = Path(str(module.__file__)).read_text("utf-8")
            needs = (v for v in vars(module).values() if callable(v) or isinstance(v, ModuleType))
            homes = {sys.modules.get(getattr(v, "__module__", None) or "", v) for v in needs}
            if "." in module.__name__ or any(map(_is_users, homes - {module})):
                raise _NoSourceError
            self.modules[module.__name__] = text
        self._imports.add(f"import {module.__name__}{_alias(module.__name__, name)}")

    def _literal(self, value: Any) -> str:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, np.ndarray) and value.dtype.kind in "bif":
            self._imports.add("import numpy")
            return f'numpy.array({self._literal(value.tolist())}, "{value.dtype}")'
        if type(value) is float and not math.isfinite(value):
            return f'float("{value}")'
        if type(value) in (list, tuple):
            items = ", ".join(map(self._literal, value))
            return f"[{items}]" if type(value) is list else f"({items}{',' * (len(value) == 1)})"
        if type(value) is dict:
            pairs = (f"{self._literal(k)}: {self._literal(v)}" for k, v in value.items())
            return f"{{{', '.join(pairs)}}}"
        if value is None or type(value) in (bool, int, float, str):
            return repr(value)
        raise _NoSourceError

    def _function(self, name: str, function: FunctionType) -> str:
        """Its source under this name, once that is seen to give the bytecode that is loaded."""
        code = function.__code__
        source = "".join(linecache.getlines(code.co_filename, function.__globals__))
        for node in ast.walk(ast.parse(source)):
            if not isinstance(node, ast.FunctionDef | ast.Lambda):
                continue
            heads: list[Any] = [node, *getattr(node, "decorator_list", ())]
            if min(head.lineno for head in heads) != code.co_firstlineno:
                continue
            arguments, named = node.args, function.__kwdefaults__ or {}
            arguments.defaults = [self._node(value) for value in function.__defaults__ or ()]
            arguments.kw_defaults = [self._node(named.get(a.arg)) for a in arguments.kwonlyargs]
            for argument in ast.walk(arguments):
                if isinstance(argument, ast.arg):
                    argument.annotation = None
            if isinstance(node, ast.FunctionDef):
                node.name, node.decorator_list, node.returns = name, [], None
            text = ast.unparse(node)
            text = f"{name} = {text}" if isinstance(node, ast.Lambda) else text
            if _operations(list(codes(compile(text, "", "exec")))[1]) == _operations(code):
                return text
        raise _NoSourceError

    def _node(self, value: Any) -> ast.expr:
        return ast.parse(self._literal(value), mode="eval").body


def _alias(own_name: str, name: str) -> str:
    return "" if own_name == name else f" as {name}"


def _operations(code: CodeType) -> list[Any]:
    return [
        i.opname if i.opcode in dis.hasjrel or i.arg is None else repr(i.argval)
        for inner in codes(code)
        for i in dis.get_instructions(inner)
        if not i.opname.startswith(_SCAFFOLDING) and not isinstance(i.argval, CodeType)
    ]

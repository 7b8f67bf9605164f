"""Writes a policy that was given as a Python function into a file that stands by itself.

The script that holds the function cannot serve, since loading it would start the study again.
"""

import ast
import base64
import dis
import linecache
import math
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from hes_mosaik.support import blame
from hes_mosaik.support.compiling import codes, is_library, plain, references

NAME = "policy"
_HEADING = '"""The policy of this result, written by hes-mosaik from the function that ran."""\n\n'
#: These differ between a function in its first place and the same function in a file of its own.
_SCAFFOLDING = ("COPY_FREE", "MAKE_", "LOAD_CLOSURE", "EXTENDED", "RESUME", "PUSH_NULL", "NOP")


class _NoSourceError(Exception):
    pass


def texts_of(function: Any) -> dict[str, str] | None:
    """What a `PolicyFile` holds, with the function as `NAME`. None if it cannot be kept."""
    try:
        writer = _Writer()
        writer.define(NAME, function)
        return {"": _HEADING + writer.text(), **writer.modules}
    except (_NoSourceError, SyntaxError, OSError, ValueError):
        pass
    try:
        with by_value([function]):
            data = base64.b64encode(cloudpickle.dumps(function)).decode()
    except (pickle.PicklingError, TypeError, ValueError):
        return None
    return {
        "": f"{_HEADING}import base64\nimport pickle\n\n# Its source was not to be had. This "
        f"pickle needs Python {sys.version_info[0]}.{sys.version_info[1]}.\n"
        f'{NAME} = pickle.loads(base64.b64decode("{data}"))\n'
    }


def _is_users(module: ModuleType | None) -> bool:
    file = getattr(module, "__file__", None)
    return bool(file and not blame.is_installed(file) and not blame.is_ours(file))


@contextmanager
def by_value(functions: list[Any]) -> Iterator[None]:
    """Pickle these functions and their helpers whole, for a process that lacks their files."""
    modules, seen, waiting = set(), set(), list(functions)
    while waiting:
        value = plain(waiting.pop())
        module = sys.modules.get(getattr(value, "__module__", None) or "")
        module = value if isinstance(value, ModuleType) else module
        if id(value) not in seen and _is_users(module):
            modules.add(module)
        if id(value) not in seen and isinstance(value, FunctionType):
            waiting += [] if is_library(value.__module__) else references(value).values()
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
        elif isinstance(value, FunctionType) and not is_library(home):
            for key, used in references(value).items():
                self.define(key, used)
            self._functions.append(self._function(name, value))
        elif is_library(home) and callable(value):
            if getattr(sys.modules[home], own_name, None) is not value:
                raise _NoSourceError
            self._imports.add(f"from {home} import {own_name}{_alias(own_name, name)}")
        else:
            self._constants.append(f"{name} = {self._literal(value)}")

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

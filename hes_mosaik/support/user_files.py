"""A function or a class that a user has written in a file, and the modules beside it."""

import builtins
import hashlib
import importlib.util
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

from hes_mosaik.errors import InputError, suggestion
from hes_mosaik.support import blame
from hes_mosaik.support.text import to_utf8

#: How a file in a result folder starts. A module `helpers` that is imported by `saved-policy.py`
#: is kept as `saved-policy-helpers.py`.
SAVED = "saved-"


def split_reference(value: object) -> tuple[str, str] | None:
    """The file and the name in `"file.py:name"`, if that is what the value is."""
    found = re.fullmatch(r"(.+\.py):(\w+)", value.strip(), re.I) if isinstance(value, str) else None
    return (found[1], found[2]) if found else None


def checksum(texts: dict[str, str]) -> str:
    return hashlib.sha256("".join(texts.values()).encode()).hexdigest()


@dataclass
class UserFile:
    """Holds the text, so that it runs where the files are not, and never from old bytecode."""

    path: Path
    #: By the name under which the file imports it; "" is the file itself.
    texts: dict[str, str] = field(default_factory=dict)

    def load(self, name: str, key: str, what: str, fits: Callable[[Any], bool] = callable) -> Any:
        """Run the file afresh, and take `what` of this name from it, for the setting `key`."""
        try:
            self._read("")
        except OSError as error:
            raise InputError(
                f"{key}: cannot read {self.path}: {error.strerror}. Check the path."
            ) from None
        try:
            names = vars(self._module("", {}))
        except SyntaxError as error:
            where = f"{error.filename or self.path}, line {error.lineno}"
            raise InputError(f"{key}: {where}: {error.msg}. Correct it.") from None
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{key}: loading {self.path.name} failed in {blame.place(error)}: "
                f"{blame.described(error)}."
            ) from None
        if not fits(names.get(name)):
            known = [key for key, value in names.items() if fits(value)]
            hint = suggestion(name, known) if known else "Define it there."
            raise InputError(f"{key}: {self.path} has no {what} {name}. {hint}")
        return names[name]

    def is_edited(self) -> bool:
        """Whether a file that is still there now holds another text."""
        files = {name: self._file(name) for name in self.texts}
        return any(f.is_file() and _text(f) != self.texts[name] for name, f in files.items())

    def _file(self, module: str) -> Path:
        prefix = f"{self.path.stem}-" if self.path.stem.startswith(SAVED) else ""
        return self.path.with_name(f"{prefix}{module}.py") if module else self.path

    def _read(self, module: str) -> None:
        if module not in self.texts:
            self.texts[module] = _text(self._file(module))

    def _module(self, name: str, loaded: dict[str, ModuleType]) -> ModuleType:
        def beside_or_installed(
            wanted: str, scope: Any = None, local: Any = None, names: Any = (), level: int = 0
        ) -> ModuleType:
            is_beside = wanted in self.texts or self._file(wanted).is_file()
            if wanted and not level and is_beside and not _is_installed(wanted):
                self._read(wanted)
                return loaded.get(wanted) or self._module(wanted, loaded)
            return __import__(wanted, scope, local, names, level)

        module = loaded[name] = ModuleType(f"user_file_{name}")
        module.__file__ = str(self._file(name))
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": beside_or_installed}
        sys.modules[module.__name__] = module  # where dataclasses look for it
        exec(compile(self.texts[name], module.__file__, "exec"), vars(module))
        return module


def _text(path: Path) -> str:
    return to_utf8(path.read_bytes()).decode()


def _is_installed(module: str) -> bool:
    """A `random.py` in the user's folder must not stand in for Python's."""
    spec = None if module == "__main__" else importlib.util.find_spec(module)
    return bool(spec and (not spec.has_location or blame.is_installed(str(spec.origin))))

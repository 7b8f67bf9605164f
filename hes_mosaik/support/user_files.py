"""A policy that is written in a file, and the modules beside it that it imports."""

import builtins
import hashlib
import importlib.util
import sys
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

from hes_mosaik.errors import InputError, suggestion
from hes_mosaik.support import blame
from hes_mosaik.support.text import to_utf8

#: In a result folder. A module `helpers` beside it is kept as `saved-policy-helpers.py`.
SAVED_POLICY = "saved-policy"


@dataclass
class PolicyFile:
    """Holds the text, so that it runs where the files are not, and never from old bytecode."""

    path: Path
    #: By the name under which the policy imports it; "" is the policy's own file.
    texts: dict[str, str] = field(default_factory=dict)

    def function(self, name: str) -> Any:
        """Run the file afresh, and take the function from it."""
        try:
            self._read("")
        except OSError as error:
            raise InputError(
                f"control.soc_policy: cannot read {self.path}: {error.strerror}. Check the path."
            ) from None
        try:
            names = vars(self._module("", {}))
        except SyntaxError as error:
            where = f"{error.filename or self.path}, line {error.lineno}"
            raise InputError(f"control.soc_policy: {where}: {error.msg}. Correct it.") from None
        except (Exception, SystemExit) as error:
            raise InputError(
                f"control.soc_policy: loading {self.path.name} failed in {blame.place(error)}: "
                f"{blame.described(error)}."
            ) from None
        if not callable(names.get(name)):
            known = [key for key, value in names.items() if callable(value)]
            hint = suggestion(name, known) if known else f"Define it as: def {name}(now):"
            raise InputError(f"control.soc_policy: {self.path} has no function {name}. {hint}")
        return names[name]

    def checksum(self) -> str:
        return hashlib.sha256("".join(self.texts.values()).encode()).hexdigest()

    def _file(self, module: str) -> Path:
        prefix = f"{SAVED_POLICY}-" if self.path.stem == SAVED_POLICY else ""
        return self.path.with_name(f"{prefix}{module}.py") if module else self.path

    def _read(self, module: str) -> None:
        if module not in self.texts:
            self.texts[module] = to_utf8(self._file(module).read_bytes()).decode()

    def _module(self, name: str, loaded: dict[str, ModuleType]) -> ModuleType:
        def beside_or_installed(
            wanted: str, scope: Any = None, local: Any = None, names: Any = (), level: int = 0
        ) -> ModuleType:
            is_beside = wanted in self.texts or self._file(wanted).is_file()
            if wanted and not level and is_beside and not _is_installed(wanted):
                self._read(wanted)
                return loaded.get(wanted) or self._module(wanted, loaded)
            return __import__(wanted, scope, local, names, level)

        module = loaded[name] = ModuleType(f"policy_file_{name}")
        module.__file__ = str(self._file(name))
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": beside_or_installed}
        sys.modules[module.__name__] = module  # where dataclasses look for it
        exec(compile(self.texts[name], module.__file__, "exec"), vars(module))
        return module


def _is_installed(module: str) -> bool:
    """A `random.py` in the user's folder must not stand in for Python's."""
    spec = None if module == "__main__" else importlib.util.find_spec(module)
    return bool(spec and (not spec.has_location or blame.is_installed(str(spec.origin))))

"""A user's own policy: the function, and the files in which a result keeps it."""

import inspect
from pathlib import Path
from typing import Any, NamedTuple

from hes_mosaik.control.settings import policy_file
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.provenance import Provenance
from hes_mosaik.support import blame
from hes_mosaik.support import user_source as policy_source
from hes_mosaik.support.user_files import SAVED_POLICY, PolicyFile

_LOST = 'raise RuntimeError("This policy could not be saved. Give control.soc_policy again.")\n'


class OwnPolicy(NamedTuple):
    function: Any
    texts: dict[str, str]

    def files(self) -> dict[str, str]:
        """The texts by their names in a result folder."""
        return {f"{SAVED_POLICY}{k and '-'}{k}.py": text for k, text in self.texts.items()}


def own_policy(setting: Any, cache: InputCache, notes: Provenance) -> OwnPolicy | None:
    """What `control.soc_policy` names, unless that is one of ours. This runs the user's file."""
    if named := policy_file(setting):
        file = cache.get(f"policy {named[0]}", lambda: PolicyFile(Path(named[0])))
        function, texts = file.function(named[1]), file.texts
        notes.inputs["policy"] = {"origin": setting, "sha256": file.checksum()}
    elif callable(setting):
        function, texts = setting, policy_source.texts_of(setting) or {"": _LOST}
        notes.inputs["policy"] = {"origin": f"the function in {blame.definition(setting)}"}
        if texts[""] is _LOST:
            notes.warn("control.soc_policy cannot be saved with the result. Put it in a file.")
    else:
        return None
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        raise InputError(
            f"control.soc_policy: the function in {blame.definition(function)} must take one "
            "argument, as in: def policy(now):"
        ) from None
    except ValueError:  # it has no signature to check
        pass
    return OwnPolicy(function, texts)


def saved_setting(setting: Any) -> Any:
    """`control.soc_policy` as a result's scenario file gives it."""
    if named := policy_file(setting):
        return f"{SAVED_POLICY}.py:{named[1]}"
    return f"{SAVED_POLICY}.py:{policy_source.NAME}" if callable(setting) else setting

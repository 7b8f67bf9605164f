"""Finds the function that `control.soc_policy` names."""

import inspect
from pathlib import Path
from typing import Any

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.support import blame, user_source
from hes_mosaik.support.user_files import UserFile, split_reference

KEY = "control.soc_policy"


def own_policy(setting: Any, cache: InputCache) -> user_source.UserCode | None:
    """None if the setting names one of ours. This runs the user's file."""
    if named := split_reference(setting):
        file = cache.get(f"policy {named[0]}", lambda: UserFile(Path(named[0])))
        code = user_source.from_file(file.load(named[1], KEY, "function"), setting, file)
    elif callable(setting):
        code = user_source.from_python(setting)
    else:
        return None
    try:
        inspect.signature(code.value).bind(None)
    except TypeError:
        raise InputError(
            f"{KEY}: the function in {blame.definition(code.value)} must take one argument, as "
            "in: def policy(now):"
        ) from None
    except ValueError:  # it has no signature to check
        pass
    return code

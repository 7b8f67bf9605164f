"""What lets one equation run both as plain Python and compiled."""

import functools
import hashlib
import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., object])

PACKAGE = Path(__file__).parent.parent
#: The only files whose functions a compiled loop may call, beside the loop's own.
EQUATIONS = ("assets/*.py", "control/*.py", "market/*.py", "plant/*.py", "support/numerics.py")


def jitable(function: F) -> F:
    """Leave `function` as it is, and let compiled loops call it."""
    return cast(F, register_jitable(error_model="numpy", forceinline=True)(function))


def source_digest(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:16]


@functools.cache
def _equations_digest(own_file: str) -> str:
    files = {file for pattern in EQUATIONS for file in PACKAGE.glob(pattern)}
    return source_digest(files | {Path(own_file)})


def compiled(function: F) -> F:
    """Compile `function` on its first call, and keep the machine code on disk.

    Numba notices changes to the function's own file only. It names cache files after the
    function, so a digest of all equations in that name rules out stale physics.
    """
    function.__qualname__ += "_" + _equations_digest(inspect.getfile(function))
    try:
        return cast(F, numba.njit(function, cache=True, error_model="numpy"))
    except RuntimeError:  # no folder for the cache can be written
        return cast(F, numba.njit(function, error_model="numpy"))


@jitable
def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)

"""Keeps OpenDSS from reading environment variables in freed memory.

Its Free Pascal runtime notes the address of C's `environ` array when it is loaded, and reads there
for each new thread and each new engine. Setting a new variable may move that array, and the
process then dies of a segmentation fault. So the runtime is given a copy that stays. The user may
have imported dss-python long before, so it is too late to do that while it loads.
"""

import ctypes
import functools
import mmap
import os
import re
import struct
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

_POINTER, _EXPORTED = b"U_$SYSTEM_$$_ENVP", b"DSS_Start"
_ELF_64_LITTLE_ENDIAN, _SYMBOL_TABLE = b"\x7fELF\x02\x01", 2
_SYMBOL = np.dtype([("name", "<u4"), ("kind", "<u4"), ("address", "<u8"), ("size", "<u8")])


@functools.cache
def pin_environment() -> None:
    """Call it after importing dss-python, and before using it."""
    if sys.platform != "linux":
        return
    with suppress(OSError):  # no /proc, or the library's file has been replaced
        maps = Path("/proc/self/maps").read_bytes()
        for found in set(re.findall(rb"(?m) (/.*/libdss_capi[^/\n]*\.so)$", maps)):
            path = os.fsdecode(found)
            addresses = _addresses(path, _POINTER, _EXPORTED)
            if len(addresses) == 2:
                start = ctypes.cast(ctypes.CDLL(path)[_EXPORTED.decode()], ctypes.c_void_p).value
                assert start is not None
                place = start - addresses[_EXPORTED] + addresses[_POINTER]
                ctypes.c_void_p.from_address(place).value = _lasting_copy()


def _lasting_copy() -> int:
    entries = [os.fsencode(f"{name}={value}") for name, value in os.environ.copy().items()]
    array = (ctypes.c_char_p * (len(entries) + 1))(*entries)
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(array))  # the library outlives the interpreter
    return ctypes.addressof(array)


def _addresses(path: str, *names: bytes) -> dict[bytes, int]:
    """From the library's full table of symbols, since it does not export the pointer."""
    with Path(path).open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as elf:
        if elf[:6] != _ELF_64_LITTLE_ENDIAN:
            return {}
        first, stride, count = struct.unpack_from("<Q10xHH", elf, 0x28)
        # Of each section: its type, offset and size, and which section has its names.
        sections = [struct.unpack_from("<4xI16xQQI", elf, first + k * stride) for k in range(count)]
        table = next((own for own in sections if own[0] == _SYMBOL_TABLE), None)
        if table is None:
            return {}
        data, text = (elf[at : at + size] for _, at, size, _ in (table, sections[table[3]]))
    symbols, addresses = np.frombuffer(data, _SYMBOL), {}
    for name in names:
        places = [match.start() for match in re.finditer(re.escape(name + b"\0"), text)]
        if len(found := symbols["address"][np.isin(symbols["name"], places)]) == 1:
            addresses[name] = int(found[0])
    return addresses

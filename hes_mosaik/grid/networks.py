"""Where a network comes from, and which of its buses is meant."""

import copy
import difflib
import functools
import hashlib
import inspect
import io
import logging
import random
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandapower as pp
import pandapower.networks

from hes_mosaik.errors import InputError, listing, suggestion
from hes_mosaik.grid import simbench
from hes_mosaik.grid.opendss.script import read_script
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.files import MAX_FILE_BYTES, check_unpacked_size, read_bytes
from hes_mosaik.settings.fields import is_opendss
from hes_mosaik.settings.sections import Input
from hes_mosaik.support.text import label, to_utf8

CONNECTION_POINT = "connection-point"
PLANT_BUS = "plant"


class Network(NamedTuple):
    net: Any
    origin: str
    sha256: str | None = None


@contextmanager
def quietly() -> Iterator[None]:
    """pandapower reports on its own deprecations and optional packages at length."""
    logger = logging.getLogger("pandapower")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.setLevel(level)


def connection_point() -> Any:
    """A 110 kV grid, a 25 MVA transformer, and 6 km of 20 kV cable to the plant."""
    net = pp.create_empty_network(name=CONNECTION_POINT)
    high = pp.create_bus(net, 110.0, name="transmission")
    medium = pp.create_bus(net, 20.0, name="substation")
    plant = pp.create_bus(net, 20.0, name=PLANT_BUS)
    pp.create_ext_grid(net, high, vm_pu=1.0)
    pp.create_transformer(net, high, medium, "25 MVA 110/20 kV", name="transformer")
    pp.create_line(net, medium, plant, 6.0, "NA2XS2Y 1x185 RM/25 12/20 kV", name="cable")
    return net


def load_network(source: Any, arguments: Mapping[str, Any] | None = None) -> Network:
    """A copy of the network that `grid.network` names. `arguments` are for a function's name."""
    if is_opendss(source):
        script = read_script(source)
        return Network(script, str(source), script.sha256)
    with quietly():
        network = _loaded(source, arguments or {})
        simbench.mend_tap_changers(network.net)
    return network


def _loaded(source: Any, arguments: Mapping[str, Any]) -> Network:
    if isinstance(source, pp.pandapowerNet):
        checksum = hashlib.sha256(pp.to_json(source).encode()).hexdigest()
        return Network(copy.deepcopy(source), "a pandapower network from Python", checksum)
    if isinstance(source, Path):
        return _from_file(source)
    if source.lower() == CONNECTION_POINT:
        return Network(copy.deepcopy(_built_in()), "the built-in connection point")
    if re.fullmatch(r"\d-[A-Za-z_]+\d?-.*sw", source):
        return Network(copy.deepcopy(simbench.simbench_net(source)), f"SimBench {source}")
    return Network(_from_library(source, arguments), f"pandapower.networks.{source}")


_built_in = functools.cache(connection_point)  # even an empty network is slow to make


@contextmanager
def _seeded() -> Iterator[None]:
    """Kerber's networks draw their cables at random. The user's own draws go on undisturbed."""
    plain, of_numpy = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(plain)
        np.random.set_state(of_numpy)  # noqa: NPY002


def _from_library(name: str, arguments: Mapping[str, Any]) -> Any:
    makers = {
        key: maker
        for key, maker in inspect.getmembers(pandapower.networks, inspect.isfunction)
        if maker.__module__.startswith("pandapower.networks.") and not key.startswith("_")
    }
    if name not in makers:
        parts = re.findall("[a-z0-9]+", name.lower())
        alike = [key for key in makers if parts and all(part in key for part in parts)]
        hint = suggestion(name, [CONNECTION_POINT, "none", *makers])
        if alike:
            hint = (
                f"Did you mean {(best := min(alike, key=len))}? That is --set grid.network={best}"
            )
        raise InputError(
            f'grid.network = "{name}" is not a file, a SimBench code or a name in '
            f"pandapower.networks. {hint}"
        )
    try:
        with _seeded():
            net = makers[name](**arguments)
    except (TypeError, ValueError) as error:
        if arguments:
            raise InputError(f"{name} cannot take params = {dict(arguments)}: {error}.") from None
        net = None
    if not isinstance(net, pp.pandapowerNet):
        raise InputError(
            f'grid.network = "{name}" does not make a network by itself. Call it in Python and '
            "save the network with pandapower.to_json."
        )
    return net


def _from_file(path: Path) -> Network:
    reading = Reading("grid.network", "grid", Input(), "UTC")
    data = read_bytes(path, reading)
    if path.suffix.lower() in (".p", ".pkl", ".pickle") or data.startswith(b"\x80"):
        raise InputError(
            f"grid.network: {path} is a pickle, and loading one can run any code. If you trust "
            "it, load it yourself and save it with pandapower.to_json."
        )
    try:
        if data.startswith(b"PK"):
            check_unpacked_size(str(path), zipfile.ZipFile(io.BytesIO(data)), MAX_FILE_BYTES)
            net = pp.from_excel(str(path))
        else:
            net = pp.from_json_string(to_utf8(data).decode(), convert=True)
        if not isinstance(net, pp.pandapowerNet) or net.bus.empty:
            raise ValueError("it holds no buses")
    except InputError:
        raise
    except Exception as error:  # pandapower raises all kinds, UserWarning among them
        raise InputError(
            f"grid.network: pandapower cannot load {path} ({str(error)[:200]}). Save the network "
            "with pandapower.to_json or pandapower.to_excel."
        ) from None
    return Network(net, str(path), reading.checksums[str(path)])


def matches(table: Any, wanted: int | str) -> list[int]:
    """The elements that have this name, or else this index."""
    names, found = {int(k): str(name).strip() for k, name in table["name"].items()}, []
    if isinstance(wanted, str):
        found = [k for k, name in names.items() if name == wanted.strip()]
        found = found or [k for k, name in names.items() if name.lower() == wanted.strip().lower()]
    if not found and str(wanted).isdecimal() and int(wanted) in names:
        found = [int(wanted)]
    return found


def find_bus(
    net: Any, wanted: int | str | None, live: Collection[int], key: str = "grid.bus ="
) -> int:
    """The bus that is given by name or index. `live` are those that the grid supplies."""
    names = {int(index): str(name).strip() for index, name in net.bus["name"].items()}
    if wanted is None and net.name == CONNECTION_POINT:
        wanted = PLANT_BUS

    def shown(buses: Collection[int]) -> str:
        return listing((label("bus", k, net.bus.at[k, "name"]) for k in buses), 15)

    if wanted is None:
        raise InputError(f"grid.bus is not set. Give the name or index of one of: {shown(live)}.")
    found = matches(net.bus, wanted)
    key = f'{key} "{wanted}"' if isinstance(wanted, str) else f"{key} {wanted}"
    if len(found) > 1:
        raise InputError(f"{key} names several buses: {shown(found)}. Give the index of one.")
    if not found or found[0] not in live:
        fault = "is out of service or cut off from the grid" if found else "is not in the network"

        def unlikeness(k: int) -> float:
            return -difflib.SequenceMatcher(None, str(wanted).lower(), names[k].lower()).ratio()

        nearest = sorted(live, key=unlikeness) if isinstance(wanted, str) else live
        raise InputError(f"{key} {fault}. Give the name or index of one of: {shown(nearest)}.")
    return found[0]

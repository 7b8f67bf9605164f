"""The mosaik simulators, and the entries that put them into a world's configuration."""

from typing import Any

_PARTS = (
    *("Signal", "Weather", "Pv", "Inverter", "Battery", "Load", "Controller"),
    *("Grid", "Recorder", "Meter", "Plant", "VoltVar", "Wind", "Converter", "Asset", "Area"),
)

#: Starts each simulator inside the world's own process. Users copy these paths, so they stay.
SIM_CONFIG: dict[str, Any] = {
    f"Hes{part}": {"python": f"hes_mosaik.simulators.{part.lower()}:Hes{part}"} for part in _PARTS
}

#: Starts each simulator as a process of its own. `posix` makes the quotes work on Windows too.
CMD_CONFIG: dict[str, Any] = {
    name: {"cmd": f'"%(python)s" -m hes_mosaik serve {name} --connect %(addr)s', "posix": True}
    for name in SIM_CONFIG
}


def simulator_class(name: str) -> Any:
    from importlib import import_module

    return getattr(import_module(SIM_CONFIG[name]["python"].partition(":")[0]), name)

"""The entities of `HesGrid`. They have the names that `mosaik-pandapower-2` gives them."""

from collections.abc import Iterator
from typing import Any, ClassVar

from hes_mosaik.grid.opendss.elements import elements_of
from hes_mosaik.grid.opendss.model import DssModel
from hes_mosaik.simulators.base import BUS_INPUTS, Model

#: The column of pandapower's results behind each output.
COLUMNS = {"P[MW]": "p_mw", "Q[MVar]": "q_mvar", "Vm[pu]": "vm_pu", "Va[deg]": "va_degree"}
COLUMNS |= {"I[kA]": "i_ka"}
LOADING = "loading[%]"
_VOLTAGE = {"Vm[pu]": "Voltage magnitude.", "Va[deg]": "Voltage angle."}
PHASES = {f"Vm_{phase}[pu]": phase for phase in "abc"}
_LOADING = {LOADING: "The current as a share of the rating."}
_TAKEN = {"P[MW]": "Active power taken.", "Q[MVar]": "Reactive power taken."}
_GIVEN = {"P[MW]": "Active power given.", "Q[MVar]": "Reactive power given."}
_TAP = {"tap_pos": "The tap's position."}


class Grid(Model):
    """One a simulator. Its children have their `name` and `index` in `extra_info`."""

    section = "grid"
    params: ClassVar = {
        "net": "A pandapower network, in place of `network`.",
        "json": "The path of a JSON file, in place of `network`.",
        "xlsx": "The path of an Excel file, in place of `network`.",
        "network_function": "A name in `pandapower.networks`, in place of `network`.",
        "params": "A dict of arguments for `network_function`.",
        "simbench": "A SimBench code. Its profiles play from their first row.",
    }
    outputs: ClassVar = {"losses[MW]": "Lost in all branches."}


class Element(Model):
    is_public = False
    table: ClassVar[str]
    buses: ClassVar[tuple[str, ...]] = ("bus",)


class Bus(Element):
    """`Bus-7` is the bus with the index 7, or in an OpenDSS feeder with that name. One that is cut
    off gives NaN, and takes no power. An input holds until its sender sends another."""

    table, buses = "bus", ()
    inputs: ClassVar = BUS_INPUTS
    outputs: ClassVar = {
        **_VOLTAGE,
        **{
            attr: f"That of phase {phase.upper()}, or NaN if it has none."
            for attr, phase in PHASES.items()
        },
        "P[MW]": "Active power taken by all that is connected here.",
        "Q[MVar]": "Reactive power taken by all that is connected here.",
        "record": "A dict of this voltage and the network's extremes, for a `Recorder`.",
    }


class Line(Element):
    """`Line-7` is the line with the index 7."""

    table, buses = "line", ("from_bus", "to_bus")
    outputs: ClassVar = {"I[kA]": "The current at the end where it is higher.", **_LOADING}


class Transformer(Element):
    """A two-winding transformer."""

    table, buses = "trafo", ("hv_bus", "lv_bus")
    outputs: ClassVar = _LOADING | _TAP


class Transformer3w(Element):
    """A three-winding transformer."""

    table, buses = "trafo3w", ("hv_bus", "mv_bus", "lv_bus")
    outputs: ClassVar = _LOADING | _TAP


class Load(Element):
    """One of the network's own loads."""

    table, outputs = "load", _TAKEN


class StaticGen(Element):
    """One of its static generators."""

    table, outputs = "sgen", _GIVEN


class Gen(Element):
    """One of its generators that hold a voltage."""

    table, outputs = "gen", _GIVEN | _VOLTAGE


class ExternalGrid(Element):
    """The grid above it."""

    table, outputs = "ext_grid", _GIVEN


class ControlledGen(Element):
    """A generator that you add, and that holds its bus at 1 pu."""

    is_public, table = True, "gen"
    params: ClassVar = {"bus": "The index of its bus."}
    inputs: ClassVar = {"P[MW]": "Active power given, summed over senders."}


CHILDREN = (Bus, Line, Transformer, Transformer3w, Load, StaticGen, Gen, ExternalGrid)


def children_of(net: Any) -> Iterator[tuple[type[Element], dict[str, Any]]]:
    for model in CHILDREN:
        for index, row in net[model.table].to_dict("index").items():
            info: dict[str, Any] = {"name": _text(row["name"]), "index": int(index)}
            if model is Bus:
                info["nominal voltage [kV]"] = float(row["vn_kv"])
            if model in (Load, StaticGen, Gen):
                info["bus"] = int(row["bus"])
                info |= {"profile": _text(row["profile"])} if "profile" in row else {}
            yield (
                model,
                {
                    "eid": f"{model.__name__}-{index}",
                    "type": model.__name__,
                    "rel": [f"Bus-{row[column]}" for column in model.buses],
                    "extra_info": info,
                },
            )


def children_of_feeder(model: DssModel) -> Iterator[tuple[type[Element], dict[str, Any]]]:
    """An OpenDSS element's `index` is its whole name."""
    for bus in model.nodes.base_kv:
        info = {
            "name": bus,
            "index": bus,
            "nominal voltage [kV]": model.nodes.base_kv[bus] * 3**0.5,
        }
        yield Bus, {"eid": f"Bus-{bus}", "type": "Bus", "rel": [], "extra_info": info}
    for table, index, buses in elements_of(model):
        kind, name = next(k for k in CHILDREN if k.table == table), index.partition(".")[2]
        eid = f"{kind.__name__}-{index if kind is StaticGen else name}"
        child = {"eid": eid, "type": kind.__name__, "rel": [f"Bus-{bus}" for bus in buses]}
        yield kind, child | {"extra_info": {"name": name, "index": index}}


def _text(value: object) -> str | None:
    return None if str(value) in ("None", "nan", "<NA>") else str(value)

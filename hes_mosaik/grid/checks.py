"""What a user should know about a network before trusting its figures."""

import re
from collections.abc import Collection, Iterator

from hes_mosaik.errors import listing
from hes_mosaik.grid.feeder import Setup
from hes_mosaik.grid.runpp import Target, is_switching
from hes_mosaik.grid.taps import is_narrow
from hes_mosaik.support.text import label

_NOT_IN_A_POWER_FLOW = re.compile(
    r"\w+\.(max_(?!i_ka|q_mvar|p_mw).*|min_(?!q_mvar|p_mw).*|s_sc_.*|rx_.*|controllable|soc_percent)"
    r"|(load|sgen|gen|storage)\.sn_mva"
)


def warnings_of(setup: Setup) -> Iterator[str]:
    net, live = setup.powerflow.net, list(setup.powerflow.places)
    dark = net.bus.index[net.bus["in_service"]].difference(live)
    lost_mw = {}
    for kind in ("load", "sgen", "gen"):
        there = net[kind][net[kind]["in_service"] & ~net[kind]["bus"].isin(live)]
        lost_mw[kind] = (there["p_mw"] * there["scaling"]).sum()
        dark = dark.union(there["bus"].unique())
    if len(dark):
        buses = listing(label("bus", k, net.bus.at[k, "name"]) for k in dark)
        yield (
            f"grid.network: these buses are cut off from the grid, and left out of its figures: "
            f"{buses}. They have {lost_mw['load']:.3f} MW of load and "
            f"{lost_mw['sgen'] + lost_mw['gen']:.3f} MW of generation."
        )
    if any(net[kind]["in_service"].any() for kind in ("asymmetric_load", "asymmetric_sgen")):
        yield (
            "grid.network is unbalanced, but the power flow is balanced: each asymmetric element "
            "is spread over the three phases. The worst phase is worse than these figures."
        )
    for kind in (kind for kind in ("trafo", "trafo3w") if "tap_changer_type" in net[kind]):
        table = net[kind][net[kind]["in_service"]]
        is_off_centre = (table["tap_pos"] - table["tap_neutral"]).abs() > 0
        if len(idle := table[is_off_centre & table["tap_changer_type"].isna()]):
            name = label(kind, idle.index[0], idle["name"].iloc[0])
            yield (
                f"grid.network: the tap position of {name} does nothing, since its "
                'tap_changer_type is empty. Set that to "Ratio".'
            )
    for changer in filter(is_narrow, setup.changers):
        yield (
            f"grid.network: controller {changer.controller} holds {changer.name} within "
            f"{list(changer.band_pu)} pu, which is narrower than one tap of {changer.step_pu:g} "
            "pu. It may hunt. Widen its band."
        )


def idle_profiles(setup: Setup, targets: Collection[Target]) -> str | None:
    """A warning of the profiles that cannot act on the network."""
    idle = (
        f"{'.'.join(map(str, target))} ({reason})"
        for target in sorted(targets)
        if (reason := _why_idle(setup, target, targets))
    )
    text = listing(idle, 5)
    return f"grid.profiles: these columns change nothing: {text}." if text else None


def _why_idle(setup: Setup, target: Target, targets: Collection[Target]) -> str | None:
    row = setup.powerflow.net[target.table].loc[target.element]
    name = label(target.table, target.element, row["name"])

    def is_off(column: str) -> bool:
        return not row.get(column, 1) and target._replace(column=column) not in targets

    if _NOT_IN_A_POWER_FLOW.fullmatch(f"{target.table}.{target.column}"):
        return "a power flow does not use it"
    if is_off("in_service"):
        return f"{name} is out of service"
    if is_off("scaling") and target.column in ("p_mw", "q_mvar"):
        return f"{name} has a scaling of 0"
    if target.column == "tap_pos" and str(row.get("tap_changer_type", "")) in ("None", "nan"):
        return f"{name} has no tap_changer_type"
    is_dead = row.get("bus") is not None and row["bus"] not in setup.powerflow.places
    return f"{name} is cut off" if is_dead and not any(map(is_switching, targets)) else None

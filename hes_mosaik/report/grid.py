"""What the plant does to the grid, in words."""

from collections.abc import Callable
from typing import Any

from hes_mosaik.errors import plural
from hes_mosaik.report.wording import hours_text, joined, mwh, number
from hes_mosaik.scenario import Scenario

Figures = dict[str, Any]

_NAMES = {
    "vm_min_pu": "Lowest voltage",
    "vm_max_pu": "Highest voltage",
    **{
        f"vm_{phase}_{end}_pu": f"Phase {phase.upper()}, {word}"
        for phase in "abc"
        for end, word in (("min", "lowest"), ("max", "highest"))
    },
    "unbalance_max_percent": "Worst unbalance",
    "outside_band_hours": "Outside the band",
    "vm_step_pu": "Largest step",
    "steps_over_limit": "Steps over the limit",
    "flicker_pst_max": "Flicker, Pst",
    "flicker_plt_max": "Flicker, Plt",
    "loading_max_percent": "Highest loading",
    "overloaded_hours": "Overloaded",
    "losses_mwh": "Losses",
    "tap_moves": "Tap moves",
    "tap_moves_per_day": "Most moves a day",
    "cut_off_hours": "Cut off",
}
UNKNOWN = "not known"


def broken_limits(scenario: Scenario, grid: Figures) -> list[str]:
    low_pu, high_pu = scenario.grid.voltage_band
    own = " or the network's own limit" * grid.get("has_own_limits", False)
    faults = {
        "outside_band_hours": f"A voltage was outside {low_pu:g} to {high_pu:g} pu{own}",
        "overloaded_hours": f"A branch was loaded above 100 %{own}",
    }
    lines = [
        f"{text} for {hours_text(grid[key])}." for key, text in faults.items() if grid.get(key)
    ]
    limit = scenario.grid.tap_moves_limit
    if limit is not None and (moves := grid.get("tap_moves_per_day", 0)) > limit:
        lines.append(f"A tap changer made {moves:,.0f} moves a day, over the limit of {limit:g}.")
    for whose, figures in {"The plant": grid, **grid.get("assets", {})}.items():
        if steps := figures.get("steps_over_limit"):
            limit = scenario.grid.step_limit
            lines.append(
                f"{whose}'s voltage jumped by over {limit:g} pu in {plural(steps, 'step')}."
            )
        if (pst := figures.get("flicker_pst_max", 0)) > (limit := scenario.grid.flicker_limit):
            lines.append(
                f"{whose}'s flicker reached a Pst of {pst:.2f}, over the limit of {limit:g}."
            )
    return lines


def breaks_a_limit(scenario: Scenario, case: Any) -> bool:
    """For a row of a table of cases, whose keys are joined to their parents'."""
    known = {k[5:]: value for k, value in case.items() if k[:5] == "grid_" and value == value}
    assets = {
        name: {key: value}
        for name, value in known.items()
        for key in ("steps_over_limit", "flicker_pst_max")
        if name.startswith("assets_") and name.endswith(key)
    }
    return bool(broken_limits(scenario, known | {"assets": assets}))


#: What the plant may add or save: the least that counts, and its words.
_CHANGES: dict[str, tuple[float, Callable[[Any], str]]] = {
    "outside_band_hours": (1e-7, lambda hours: f"{hours_text(hours)} outside the band"),
    "overloaded_hours": (1e-7, lambda hours: f"{hours_text(hours)} of overload"),
    "losses_mwh": (5e-4, lambda losses: f"{mwh(losses, 3)} of losses"),
    "tap_moves": (0.5, lambda moves: plural(moves, "tap move")),
}


def _what_the_plant_adds(grid: Figures, alone: Figures) -> str:
    added: list[str] = []
    saved: list[str] = []
    for key, (least, formatted) in _CHANGES.items():
        if abs(change := grid.get(key, 0) - alone.get(key, 0)) > least:
            (added if change > 0 else saved).append(formatted(abs(change)))
    parts = [
        f"{verb} {joined(texts)}" for verb, texts in (("adds", added), ("saves", saved)) if texts
    ]
    text = f"The plant {', and '.join(parts)}." if parts else ""
    was_broken = alone["outside_band_hours"] or alone.get("overloaded_hours")
    return f"{text} The feeder breaks a limit without it too.".strip() if was_broken else text


def verdict(scenario: Scenario, summary: Figures) -> str | None:
    if (grid := summary.get("grid")) is None:
        return None
    lines = broken_limits(scenario, grid) or ["No grid limit was broken."]
    if "without_plant" in grid:
        lines.append(_what_the_plant_adds(grid, grid["without_plant"]))
    return " ".join(lines).strip()


def what_limits_cost(limits: Figures) -> str:
    if not limits["limited_hours"] and not limits["over_hours"]:
        return "They never cut the plant's reach."
    text = (
        f"They cut the plant's reach for {hours_text(limits['limited_hours'])}. It gave up "
        f"{mwh(limits['regulation_lost_mw_h']).replace('MWh', 'MW h')} of regulation, and "
        f"curtailed {mwh(limits['curtailed_mwh'])} in that time."
    )
    if limits["over_hours"]:
        text += (
            f" It was past a limit for {hours_text(limits['over_hours'])}, by up to "
            f"{number(limits['over_mw'])} MW."
        )
    return text


def _cell(figures: Figures, key: str) -> str:
    if key not in figures:
        return UNKNOWN
    value, (stem, _, unit) = figures[key], key.rpartition("_")
    if unit == "hours":
        return hours_text(value)
    if unit == "mwh":
        return mwh(value, 3)
    forms = {
        "pu": "{:.4f} pu",
        "percent": "{:.1f} %",
        "max": "{:.2f}",
        "day": "{:,.0f}",
    }
    if key == "unbalance_max_percent":
        forms["percent"] = "{:.2f} %"
    text = forms.get(unit, "{:,}").format(value)
    return f"{text} at {figures[f'{stem}_at']}" if f"{stem}_at" in figures and value else text


def rows(grid: Figures) -> list[list[str]]:
    """Each figure of the grid study: its name, its value, and its value without the plant."""
    alone = grid.get("without_plant", {})
    is_dull = {key: not grid.get(key) and not alone.get(key) for key in _NAMES}
    of_assets = [
        [f"Voltage at {name}", f"{own['vm_min_pu']:.4f} to {own['vm_max_pu']:.4f} pu", UNKNOWN]
        for name, own in grid.get("assets", {}).items()
        if "vm_min_pu" in own
    ]
    return [
        [name, _cell(grid, key), _cell(alone, key)]
        for key, name in _NAMES.items()
        if key in grid
        and not (is_dull[key] and key in ("tap_moves", "overloaded_hours", "steps_over_limit"))
    ] + of_assets

"""The end of every page: its warnings, its inputs and its settings."""

from collections.abc import Iterator

from hes_mosaik.report import page
from hes_mosaik.report.findings import Summary
from hes_mosaik.report.wording import cell_text
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.complaints import shown


def provenance(scenario: Scenario, summary: Summary) -> list[str]:
    inputs = summary["inputs"]
    origins = [[name, found["origin"]] for name, found in inputs.items()]
    details = [
        page.folded(f"How {name} was read", page.table(facts, ["", "Is", "From"]))
        for name, found in inputs.items()
        if (facts := list(_facts(found)))
    ]
    changed, rest = _settings(scenario, summary)
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    return [
        page.heading("Inputs"),
        page.table(origins),
        *details,
        page.heading("Settings"),
        page.table(changed),
        page.folded("Settings at their defaults", page.table(rest)),
        page.note(f"Made with {versions}."),
        page.heading("Warnings"),
        page.bullets(summary["warnings"]) or page.paragraph("None."),
    ]


def _facts(found: Summary) -> Iterator[list[str]]:
    for key, value in found.items():
        if value is not None and key != "origin" and not key.endswith("_from"):
            yield [key.replace("_", " "), cell_text(value), found.get(f"{key}_from", "")]


def _settings(scenario: Scenario, summary: Summary) -> tuple[list[list[str]], list[list[str]]]:
    """Those that were changed, and those at their defaults."""
    defaults = Scenario().settings()
    changed: list[list[str]] = []
    rest: list[list[str]] = []
    for key, value in scenario.settings().items():
        name, _, field = key.removeprefix("assets.").partition(".")
        kind = summary.get("assets", {}).get(name, {}).get("type")
        default = defaults.get(key, defaults.get(f"{kind}.{field}"))
        is_default = isinstance(value, str | float | int | list) and value == default
        (rest if is_default else changed).append([key, _value_text(value)])
    return changed, rest


def _value_text(value: object) -> str:
    if isinstance(value, type):
        return value.__name__
    return "a Python function" if callable(value) and not isinstance(value, dict) else shown(value)

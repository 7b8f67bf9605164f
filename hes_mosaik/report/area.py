"""What the plants do to the frequency, in words."""

from typing import Any

Figures = dict[str, Any]

_FORMS = {
    "frequency_min_hz": ("Lowest frequency", "{:.4f} Hz"),
    "frequency_max_hz": ("Highest frequency", "{:.4f} Hz"),
    "frequency_rms_mhz": ("Deviation, RMS", "{:.2f} mHz"),
    "rocof_max_hz_per_s": ("Steepest change", "{:.4f} Hz/s"),
}


def verdict(summary: Figures) -> str | None:
    if (area := summary.get("area")) is None:
        return None
    alone, nominal_hz = area.get("without_plant"), area["nominal_hz"]
    usual = alone or area
    is_fall = nominal_hz - usual["frequency_min_hz"] >= usual["frequency_max_hz"] - nominal_hz
    key, verb = ("frequency_min_hz", "fell") if is_fall else ("frequency_max_hz", "rose")
    text = f"The frequency {verb} to {area[key]:.3f} Hz"
    return f"{text} with the plants, and to {alone[key]:.3f} Hz without." if alone else f"{text}."


def rows(area: Figures, unknown: str) -> list[list[str]]:
    """Each figure's name, its value, and its value without the plants."""
    alone = area.get("without_plant")
    return [
        [name, form.format(area[key]), form.format(alone[key]) if alone else unknown]
        for key, (name, form) in _FORMS.items()
    ]

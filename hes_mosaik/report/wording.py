"""Figures as people read them."""


def hours_text(hours: float) -> str:
    if hours == 0:
        return "none"
    if hours * 60 < 1:
        return f"{hours * 3600:.0f} s"
    return f"{hours * 60:.0f} min" if hours < 1 else f"{hours:,.1f} h"

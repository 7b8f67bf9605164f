"""What to try against each cause of lost score or pay, and what trying it costs."""

from collections.abc import Iterator
from typing import Any

from hes_mosaik.control.policies.own import Own
from hes_mosaik.report.findings import NOTABLE_LOSS
from hes_mosaik.report.wording import hours_text, joined
from hes_mosaik.system.build import System

#: Under this share of the score and of the pay, no remedy is urged.
_WORTH_A_REMEDY = 0.01
_LARGER = "A larger battery would help, but the net leaves out its purchase."


def advice(system: System, figures: dict[str, Any]) -> list[str]:
    lines = list(dict.fromkeys(_remedies(system, figures)))
    lost = max(sum(figures[name].values()) for name in ("score_lost", "pay_lost"))
    if lines and lost < _WORTH_A_REMEDY and not figures["endurance_short_hours"]:
        return ["Under 1 % of the pay was lost, so a remedy may cost more than it gains."]
    return lines


def _remedies(system: System, figures: dict[str, Any]) -> Iterator[str]:
    """Those for the greatest loss come first."""
    lost = figures["score_lost"]
    for cause in sorted(lost, key=lost.get, reverse=True):
        if lost[cause] > NOTABLE_LOSS:
            yield from _for_score(system, cause)
    if hours := figures["endurance_short_hours"]:
        yield (
            f"For {hours_text(hours)} the plant could not have held its bid for as long as the "
            "service demands."
            + " A lower market.bid is easier to hold, but sells fewer MW."
            * (not system.plant.is_planned)
        )
        # Recharge takes power from the bid, so it is no help to a plant that lacks only power.
        lacks_energy = figures["pay_lost"].get("endurance", 0.0) > NOTABLE_LOSS
        if lacks_energy and not (system.plant.is_planned or system.scenario.control.recharge_mw):
            yield _recharge(system)


def _for_score(system: System, cause: str) -> Iterator[str]:
    if cause in ("battery_full", "battery_empty"):
        yield from _for_soc(system)
    elif cause == "taper":
        yield f"The taper gives up tracking to hold the SoC. {_steer(system)}"
    elif cause == "too_slow":
        yield (
            "No quicker asset had room to make up for one that was too slow. Shorten a ramp, lag "
            "or delay, or bid less, which is paid for fewer MW."
        )
    elif cause == "outside_envelope":
        firm = '; "firm" never is, but it may sell fewer MW'
        firm *= system.scenario.market.bid != "firm"
        yield f"The bid was at times more than the plant could give{firm}."


def _for_soc(system: System) -> Iterator[str]:
    control = system.scenario.control
    if system.plant.is_planned:
        yield f"The plan takes that risk. {_LARGER}"
        return
    yield _recharge(system)
    has_load = any(unit.asset.rated_mw for unit in system.plant.loads)
    if has_load and control.soc_policy != "steer" and control.mode != "self-consume":
        is_own = isinstance(system.plant.policy, Own)
        yield "Your policy could act sooner. " * is_own + _steer(system)
    elif control.recharge_mw:
        yield _LARGER


def _has_lmp(system: System) -> bool:
    return system.inputs.prices is not None and system.inputs.prices.lmp is not None


def _recharge(system: System) -> str:
    verb = "Raise" if system.scenario.control.recharge_mw else "Set"
    unpriced = ", which this run does not price" * (not _has_lmp(system))
    return (
        f"{verb} control.recharge_mw to restore the SoC by trading. That leaves less power to "
        f"bid, and pays for the energy that it buys{unpriced}."
    )


def _steer(system: System) -> str:
    prices = system.scenario.prices
    text = (
        'Try control.soc_policy = "steer", which moves the SoC with the load. It can cost more in '
        "energy and battery wear than it earns"
    )
    is_priced = {"energy": _has_lmp(system), "wear": prices.price("battery_per_mwh")}
    unpriced = joined([name for name in is_priced if not is_priced[name]], "or")
    text += f", and this run does not price {unpriced}." if unpriced else ", so compare the net."
    if is_priced["energy"] and not prices.price("load_per_mwh"):
        key = "load_usd_per_mwh" if system.scenario.money.currency == "USD" else "load_per_mwh"
        text += f" What the load makes counts as 0 until you set prices.{key}."
    return text

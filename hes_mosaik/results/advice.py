"""What to try against each cause of lost score or pay."""

from typing import Any

from hes_mosaik.control.policies.own import Own
from hes_mosaik.report.findings import NOTABLE_LOSS
from hes_mosaik.report.wording import hours_text
from hes_mosaik.system.build import System


def advice(system: System, figures: dict[str, Any]) -> list[str]:
    lost, lines = figures["score_lost"], []
    states = [state for state in ("full", "empty") if lost[f"battery_{state}"] > NOTABLE_LOSS]
    if states:
        lines.append(
            f"The battery ran {' and '.join(states)}, which cost score. {_for_soc(system)}"
        )
    if lost["taper"] > NOTABLE_LOSS:
        lines.append('The taper gave up tracking to hold the SoC; "steer" uses the load instead.')
    if lost["too_slow"] > NOTABLE_LOSS:
        lines.append(
            "An asset was too slow, and no quicker one had room to make up. Bid less, or shorten "
            "a ramp, lag or delay."
        )
    if lost["outside_envelope"] > NOTABLE_LOSS:
        other = '; "firm" never is' * (system.scenario.market.bid != "firm")
        lines.append(f"The bid was at times more than the plant could give{other}.")
    if hours := figures["endurance_short_hours"]:
        also = (
            "" if system.scenario.control.recharge_mw or states else ", or set control.recharge_mw"
        )
        lines.append(
            f"For {hours_text(hours)} the plant could not have held its bid for as long as the "
            "service demands." + f" Lower market.bid{also}." * (not system.plant.is_planned)
        )
    return lines


def _for_soc(system: System) -> str:
    control = system.scenario.control
    if system.plant.is_planned:
        return "The plan takes that risk. A larger battery would run less of it."
    trade = "Set control.recharge_mw, which trades energy to restore the SoC."
    if control.recharge_mw:
        trade = "Raise control.recharge_mw, bid less, or try a larger battery."
    if control.soc_policy == "steer":
        return f"Even steer could not avoid it. {trade}"
    if control.mode == "self-consume" or not any(
        unit.asset.rated_mw for unit in system.plant.loads
    ):
        return trade
    if isinstance(system.plant.policy, Own):
        return f'{trade} Or let your policy act sooner, as control.soc_policy = "steer" does.'
    return f'{trade} Or try control.soc_policy = "steer", which moves the SoC with the load.'

"""The `control` section: the mode, the policy, and the keys of every policy."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import PlainValidator, create_model

from hes_mosaik.control.envelope import MODES
from hes_mosaik.control.policies import POLICIES
from hes_mosaik.control.recharge import RechargeSettings
from hes_mosaik.settings import fields
from hes_mosaik.settings.sections import Section

_PAPER_MODES = {f"s{number}": name for name, number in MODES.items()}


def _policy(value: Any) -> object:
    if callable(value) or fields.reference(value):
        return fields.reference(value) or value
    if fields.names_a_file(value) or ":" in str(value):
        raise ValueError('must name a Python file and a function in it, as "my_policy.py:policy"')
    return fields.one_of(*POLICIES).func(value)  # type: ignore[call-arg]


class _Choice(Section):
    mode: Annotated[str, fields.one_of(*MODES, aliases=_PAPER_MODES)] = "max-flex"
    """max-flex, green-load, self-consume, curtail or asymmetric; also S1 to S5."""
    soc_policy: Annotated[str | Callable[..., Any], PlainValidator(_policy)] = "none"
    """none, taper, steer, or your own: "file.py:name", or from Python a function."""


if TYPE_CHECKING:
    from hes_mosaik.control.policies import steer, taper

    class Control(steer.SteerSettings, taper.TaperSettings, RechargeSettings, _Choice): ...

else:
    _bases = [kind.section for kind in POLICIES.values() if kind.section is not Section]
    Control = create_model(
        "Control", __base__=(*_bases[::-1], RechargeSettings, _Choice), __module__=__name__
    )

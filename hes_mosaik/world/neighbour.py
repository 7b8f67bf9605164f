"""The names, the unit and the sign in which another simulator takes a plant's power."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hes_mosaik.errors import InputError, listing
from hes_mosaik.simulators.base import BUS_INPUTS

NET_MW, NET_MVAR, VOLTAGE = "P[MW]", "Q[MVar]", "Vm[pu]"
_PER_MW = {"MW": 1.0, "kW": 1e3, "W": 1e6}


@dataclass(frozen=True)
class Neighbour:
    """As `connect_to` is told of it."""

    names: Mapping[str, str]
    unit: str
    sign: float

    def __post_init__(self) -> None:
        ours = [NET_MW, NET_MVAR, *BUS_INPUTS, VOLTAGE]
        if not isinstance(self.names, Mapping) or not self.names.keys() <= set(ours):
            raise InputError(f'names must be like {{"P[MW]": "p_mw"}}, for any of {listing(ours)}.')
        if self.unit not in _PER_MW:
            raise InputError(f"unit = {self.unit!r} must be one of {listing(_PER_MW)}.")
        if self.sign not in (1, -1):
            raise InputError("sign must be 1 if injection counts as positive there, and else -1.")

    @property
    def is_net(self) -> bool:
        """Whether it takes one power, and not generation and load apart."""
        return NET_MW in self.names

    def name(self, attr: str) -> str:
        return self.names.get(attr, attr)

    def check(self, entity: Any, has_reactive: bool) -> None:
        ours = [NET_MW, NET_MVAR] if self.is_net else [*BUS_INPUTS]
        needed = [self.name(attr) for attr in ours if has_reactive or attr.startswith("P")]
        model = getattr(entity, "model_mock", None)
        if model is None or any(attr not in model.input_attrs for attr in needed):
            raise InputError(
                f"connect_to needs an entity that takes {', '.join(needed)}, not {entity}. If it "
                'has other names, pass them like names={"P[MW]": "p_mw", "Q[MVar]": "q_mvar"}.'
            )

    def send(
        self, world: Any, source: Any, output: str, target: Any, attr: str, factor: float = 1.0
    ) -> None:
        factor *= self.sign * _PER_MW[self.unit]

        def scaled(value: Any) -> Any:  # a bad value passes, for the neighbour to name it
            return value * factor if isinstance(value, int | float) else value

        how = {} if factor == 1 else {"transform": scaled}
        world.connect(source, target, (output, self.name(attr)), **how)


OURS = Neighbour({}, "MW", 1)

"""The plant, and the stages of its step in their order. Every engine runs these, and no others."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from hes_mosaik.assets.base import Asset, Consumer, Generator, Storage
from hes_mosaik.control import allocation, envelope
from hes_mosaik.control.dispatch import DECISION, INJECTION, SIGNAL, Dispatch
from hes_mosaik.control.feature import Feature
from hes_mosaik.control.policies.base import Policy
from hes_mosaik.plant.unit import NO_TABLE, TABLE, Place, Stage, Unit, bound, overridden
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.columns import Column


def _start_metering(dispatch: Dispatch) -> None:
    dispatch.hes_mw = 0.0


def _meter(asset: Asset, dispatch: Dispatch) -> None:
    """The plant's power into the grid: equation (1) of arXiv:2604.01104."""
    dispatch.hes_mw += asset.sign * asset.power_mw


class Plant:
    """Assets, features and a policy behind one connection."""

    def __init__(
        self,
        units: Sequence[Unit],
        features: Mapping[str, Feature],
        policy: Policy,
        mode: int,
        table: Floats = NO_TABLE,
    ) -> None:
        self.units, self.features = {unit.name: unit for unit in units}, dict(features)
        self.assets = {unit.name: unit.asset for unit in units}
        self.traits = {name: trait for unit in units for name, trait in unit.traits.items()}
        self.policy, self.dispatch, self.table = policy, Dispatch(mode), table
        others = {**features, "policy": policy}
        self.parts: dict[str, Any] = {
            **self.assets,
            **self.traits,
            **others,
            "dispatch": self.dispatch,
        }
        #: What comes from outside in each step. Two parts may take the same column.
        self.inputs = [
            Place("dispatch", SIGNAL),
            *(place for unit in units for place in unit.inputs),
        ]
        self.inputs += [Place(k, c) for k in others for c in self.parts[k].inputs]
        #: What a step gives.
        self.outputs = [Place("dispatch", column) for column in (*DECISION, INJECTION)]
        self.outputs += [place for unit in units for place in unit.outputs]
        self.outputs += [Place(k, c) for k, feature in features.items() for c in feature.columns]
        #: The columns of the power that each generator could give.
        self.available = [a.inputs[0] for a in self.assets.values() if isinstance(a, Generator)]
        #: What the assets carry from step to step, and a controller must be told.
        self.states = [place for place in self.outputs if place.column.is_state]

        loads = [unit for unit in units if isinstance(unit.asset, Consumer)]
        #: The loads that have work to finish.
        self.planning = [u for u in loads if u.traits.keys() - {f"{u.name}_response"}]

        self.envelope = list(self._envelope())
        self.decision = [*self.envelope, *self._dispatch()]
        self.response = list(self._response())

    def _each(self, role: type[Asset], function: Callable[..., None]) -> Iterator[Stage]:
        for name, asset in self.assets.items():
            if isinstance(asset, role):
                yield Stage(function, (name, "dispatch"))

    def _features(self, stage: str, *parts: str) -> Iterator[Stage]:
        for name, feature in self.features.items():
            if function := overridden(feature, Feature, stage):
                yield Stage(function, (name, *parts, "dispatch"))

    def _envelope(self) -> Iterator[Stage]:
        """Offer and baseline."""
        for unit in self.units.values():
            yield from unit.offer
        yield Stage(envelope.clear, ("dispatch",))
        yield from self._each(Generator, envelope.admit_generator)
        yield from self._each(Consumer, envelope.admit_load)
        yield from (Stage(envelope.plan_load, (unit.name, "dispatch")) for unit in self.planning)
        yield from self._each(Storage, envelope.admit_storage)
        yield Stage(envelope.set_baseline, ("dispatch",))
        if self.planning or any(asset.floor_mw for asset in self.assets.values()):
            yield Stage(envelope.shift_baseline, ("dispatch",))
        yield from self._features("shape")

    def _dispatch(self) -> Iterator[Stage]:
        """Request, policy and allocation."""
        is_limited = any(feature.is_limiting for feature in self.features.values())
        yield Stage(allocation.set_target, ("dispatch",))
        yield from self._features("prepare")
        if is_limited:
            yield Stage(allocation.aim_within_limits, ("dispatch",))
        yield Stage(allocation.share_in_green_load, ("battery", "dispatch"))
        yield Stage(self.policy.stage(), ("policy", "battery", "dispatch"))
        yield from self._features("guide", "battery")
        for role in (Generator, Consumer, Storage):
            yield from self._each(role, allocation.propose)
        merit_order = [
            stage
            for role in (Consumer, Storage, Generator)
            for stage in self._each(role, allocation.allocate)
        ]
        yield from merit_order
        yield from self._in_proportion()
        slow = [name for name in self.assets if f"{name}_response" in self.traits]
        for name in sorted(slow, key=lambda name: -self.assets[name].lead_hours):
            yield Stage(allocation.make_up, (f"{name}_response", name, "dispatch"))
        yield from (stage for stage in merit_order if slow and stage.parts[0] not in slow)
        for role in (Generator, Consumer) if is_limited else ():
            yield from self._each(role, allocation.keep_limits)
        if (is_limited or slow) and not any(isinstance(self.assets[k], Generator) for k in slow):
            yield from self._in_proportion()

    def _in_proportion(self) -> Iterator[Stage]:
        if len(self.available) > 1:
            yield Stage(allocation.start_pooling, ("dispatch",))
            yield from self._each(Generator, allocation.pool)
            yield from self._each(Generator, allocation.curtail_in_proportion)

    def _response(self) -> Iterator[Stage]:
        for unit in self.units.values():
            yield from (*unit.take, *unit.respond)
        yield Stage(_start_metering, ("dispatch",))
        for role in (Generator, Consumer, Storage):
            yield from self._each(role, _meter)
        yield from self._features("follow")

    def bound(self, stages: list[Stage]) -> Callable[[], None]:
        return bound(stages, self.parts | {TABLE: self.table})

    def write(self, values: Mapping[str, float]) -> None:
        """Set the inputs that are named."""
        for part, column in self.inputs:
            if column.name in values:
                setattr(self.parts[part], column.field, values[column.name])

    def read(self, places: list[Place]) -> dict[str, float]:
        return {column.name: getattr(self.parts[part], column.field) for part, column in places}

    def takes(self, column: Column) -> bool:
        return any(own.name == column.name for _, own in self.inputs)


def reach_mw(assets: Mapping[str, Asset]) -> tuple[float, float]:
    """The lowest and the highest power that a plant of these assets can ever give."""
    return (
        -sum(asset.rated_mw for asset in assets.values() if not isinstance(asset, Generator)),
        sum(asset.rated_mw for asset in assets.values() if not isinstance(asset, Consumer)),
    )

"""The plant, and the stages of its step in their order. Every engine runs these, and no others."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from hes_mosaik.assets.base import Asset, Consumer, Generator, Storage
from hes_mosaik.control import allocation, envelope
from hes_mosaik.control.feature import Feature
from hes_mosaik.control.policies.base import Policy
from hes_mosaik.control.row import DECISION, INJECTION, SIGNAL, Row
from hes_mosaik.support.columns import Column


class Stage(NamedTuple):
    function: Callable[..., None]
    parts: tuple[str, ...]  # the names of its arguments


class Place(NamedTuple):
    """Where in the plant a column's value is."""

    part: str
    column: Column


def _start_metering(row: Row) -> None:
    row.hes_mw = 0.0


def _meter(asset: Asset, row: Row) -> None:
    """The plant's power into the grid: equation (1) of arXiv:2604.01104."""
    row.hes_mw += asset.sign * asset.power_mw


class Plant:
    """Assets, features and a policy behind one connection. With the row, they are its parts."""

    def __init__(
        self,
        assets: Mapping[str, Asset],
        features: Mapping[str, Feature],
        policy: Policy,
        mode: int,
    ) -> None:
        self.assets, self.features = dict(assets), dict(features)
        self.policy, self.row = policy, Row(mode)
        self.parts: dict[str, Any] = {**assets, **features, "policy": policy, "row": self.row}
        #: What comes from outside in each step. Two parts may take the same column.
        self.inputs = [Place("row", SIGNAL)]
        self.inputs += [
            Place(k, c) for k in (*assets, *features, "policy") for c in self.parts[k].inputs
        ]
        #: What a step gives.
        self.outputs = [Place("row", column) for column in (*DECISION, INJECTION)]
        self.outputs += [Place(k, c) for k in (*assets, *features) for c in self.parts[k].columns]
        #: What the assets carry from step to step, and a controller must be told.
        self.states = [place for place in self.outputs if place.column.is_state]

        self.envelope = list(self._envelope())
        self.decision = [*self.envelope, *self._dispatch()]
        self.response = list(self._response())

    def _each(self, role: type[Asset], function: Callable[..., None]) -> Iterator[Stage]:
        for name, asset in self.assets.items():
            if isinstance(asset, role):
                yield Stage(function, (name, "row"))

    def _features(self, stage: str) -> Iterator[Stage]:
        for name, feature in self.features.items():
            if (function := getattr(type(feature), stage)) is not getattr(Feature, stage):
                yield Stage(function, (name, "row"))

    def _envelope(self) -> Iterator[Stage]:
        """Offer and baseline."""
        for name, asset in self.assets.items():
            yield Stage(type(asset).offer, (name,))
        yield Stage(envelope.clear, ("row",))
        yield from self._each(Generator, envelope.admit_generator)
        yield from self._each(Consumer, envelope.admit_load)
        yield from self._each(Storage, envelope.admit_storage)
        yield Stage(envelope.set_baseline, ("row",))
        yield from self._features("shape")

    def _dispatch(self) -> Iterator[Stage]:
        """Request, policy and allocation."""
        is_limited = any(feature.is_limiting for feature in self.features.values())
        yield Stage(allocation.set_target, ("row",))
        yield from self._features("prepare")
        if is_limited:
            yield Stage(allocation.aim_within_limits, ("row",))
        yield Stage(allocation.share_in_green_load, ("battery", "row"))
        yield Stage(self.policy.stage(), ("policy", "battery", "row"))
        for role in (Generator, Consumer, Storage):
            yield from self._each(role, allocation.propose)
        for role in (Consumer, Storage, Generator):  # the merit order
            yield from self._each(role, allocation.allocate)
        for role in (Generator, Consumer) if is_limited else ():
            yield from self._each(role, allocation.keep_limits)

    def _response(self) -> Iterator[Stage]:
        for name, asset in self.assets.items():
            yield Stage(type(asset).respond, (name,))
        yield Stage(_start_metering, ("row",))
        for role in (Generator, Consumer, Storage):
            yield from self._each(role, _meter)
        yield from self._features("follow")

    def bound(self, stages: list[Stage]) -> Callable[[], None]:
        """A function that runs these stages on this plant, in plain Python."""
        calls = [partial(f, *(self.parts[name] for name in names)) for f, names in stages]

        def run() -> None:
            for call in calls:
                call()

        return run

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

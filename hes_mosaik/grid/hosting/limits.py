"""A flexible connection: the limits that follow from what the feeder can take at each row."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hes_mosaik.control.limits import EXPORT, IMPORT
from hes_mosaik.errors import listing
from hes_mosaik.grid.base import Bus, GridModel, rows_of
from hes_mosaik.grid.hosting.capacity import Room, Swing, capacities, room_of
from hes_mosaik.grid.hosting.probes import Batch
from hes_mosaik.grid.hosting.steady import Injector, Steady
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.plant.step import Plant
from hes_mosaik.support.arrays import Bools, Floats, Ints

_CHUNK = 256
#: The sides, by their columns, and the sign of their power.
_SIDES, _SIGNS = (IMPORT.name, EXPORT.name), np.array([-1.0, 1.0])


class _Claim(NamedTuple):
    """One site of a plant. Each pair is for import and export."""

    source: Injector
    reach_mw: Floats
    is_flexible: list[bool]
    is_limited: bool  # on both sides


class SharedRoom:
    """What the feeder can take, shared among the sites of all plants that have joined.

    Each site is first cut to what its bus could host alone. All are then cut by one factor, until
    they fit together beside the plants that have no flexible connection.
    """

    def __init__(self, reader: Reader, model: GridModel) -> None:
        self._reader, self.model = reader, model
        self._claims: list[_Claim] = []
        self._readers: list[Reader] = []
        self._known: dict[int, Floats] = {}

    def join(self, reader: Reader, buses: Sequence[Bus], plant: Plant) -> dict[str, Source]:
        """The sources of its announced limits. Each row is worked out when it is first read."""
        settings, first = reader.scenario.plant, len(self._claims)
        given = [getattr(settings, side) for side in _SIDES]
        fixed_mw = [np.inf if mw in (None, "grid") or plant.is_spread else mw for mw in given]
        for site, bus in zip(plant.sites, buses, strict=True):
            curve = plant.parts.get("volt_var")
            rated_mva = plant.parts.get(site.part, curve).rated_mva if curve else 0.0
            source = Injector(bus, settings.mvar_per_mw, curve, rated_mva)
            reach_mw = np.minimum(np.abs(site.reach_mw()), fixed_mw)
            self._claims.append(
                _Claim(source, reach_mw, [k == "grid" for k in given], None not in given)
            )
        self._readers += [reader] * bool(plant.announced)
        self._known.clear()
        found: dict[str, Source] = {}
        for side, name in enumerate(_SIDES):
            found[name] = _Limit(self, side, slice(first, len(self._claims)))
            for k, site in enumerate(plant.sites, first):
                found[site.place(name).name] = _Limit(self, side, slice(k, k + 1))
        return {name: found[name] for name in plant.announced}

    @cached_property
    def _steady(self) -> Steady:
        return Steady(self.model, self.model.profiles.row_at(0))

    @cached_property
    def _overshoot_pu(self) -> Floats:
        """The limits move from row to row as well, so the feeder's own drift counts twice."""
        rows = rows_of(self.model.profiles, self._reader.clock)[0]
        return 2 * self._steady.overshoot_pu(rows) - np.nan_to_num(
            self._steady.overshoot_pu(rows[:1]), posinf=0
        )

    def limits_mw(self, rows: Ints) -> Floats:
        """By row, by side and by claim."""
        missing = np.array(sorted(set(rows.tolist()) - self._known.keys()))
        for first in range(0, len(missing), _CHUNK):
            chunk = missing[first : first + _CHUNK]
            self._known |= zip(chunk.tolist(), self._solve(chunk), strict=True)
        return np.array([self._known[row] for row in rows.tolist()])

    def _solve(self, rows: Ints) -> Floats:
        steady, claims, reader = self._steady, self._claims, self._reader
        limits = self.model.limits(reader.scenario.grid, reader.notes)
        batch, everyone = steady.probe.batch(rows), np.arange(len(rows))
        batches = {edge: batch.take(everyone) for edge in steady.edges}
        rooms = {edge: room_of(steady, own, edge, limits) for edge, own in batches.items()}
        reach_mw = np.transpose([claim.reach_mw for claim in claims])
        is_flexible = np.transpose([claim.is_flexible for claim in claims]) & (reach_mw > 0)
        found_mw = np.tile(reach_mw, (len(rows), 1, 1))
        for side, flexible in enumerate(is_flexible):
            groups = [[k] for k in np.flatnonzero(flexible).tolist()]
            groups += [np.flatnonzero(reach_mw[side]).tolist()] * bool(
                np.count_nonzero(reach_mw[side]) > 1
            )
            for group in groups if flexible.any() else ():
                for edge, room in rooms.items():
                    found_mw[:, side, group] = self._fitted(
                        batches[edge].take(everyone),
                        edge,
                        room,
                        side,
                        group,
                        found_mw[:, side, group],
                    )
        if steady.has_waits and is_flexible.any():
            return self._for_waiting_taps(batch, rooms, found_mw, is_flexible)
        return found_mw

    def _fitted(
        self, batch: Batch, edge: int, room: Room, side: int, group: list[int], wanted_mw: Floats
    ) -> Floats:
        """These claims' powers, with the flexible ones cut by one factor until all fit."""
        own_mw = wanted_mw * [self._claims[k].is_flexible[side] for k in group]
        fixed_mw, total_mw = wanted_mw - own_mw, own_mw.sum(axis=1)
        shares = own_mw / np.maximum(total_mw, 1e-300)[:, None]

        def powers(picks: Ints, power_mw: Floats) -> Floats:
            found: Floats = _SIGNS[side] * (fixed_mw[picks] + power_mw[:, None] * shares[picks])
            return found

        sources = [self._claims[k].source for k in group]
        found = capacities(self._steady, batch, edge, room, sources, powers, total_mw)
        return np.abs(powers(np.arange(len(total_mw)), found.power_mw))

    def _for_waiting_taps(
        self, batch: Batch, rooms: dict[int, Room], steady_mw: Floats, is_flexible: Bools
    ) -> Floats:
        """Narrow the ranges by one factor, until any swing is safe.

        Behind a regulator it is the range's width that counts. A range in proportion to the
        plant's reach is then as wide, and carries a larger bid.
        """
        claims, everyone = self._claims, np.arange(len(steady_mw))
        is_cut = is_flexible & [claim.is_limited for claim in claims]
        reach_mw = np.transpose([claim.reach_mw for claim in claims])

        def narrowed(rows: Ints, shape_mw: Floats) -> tuple[Floats, bool]:
            """Toward this shape. It also says whether the result is safe."""
            most_mw = steady_mw[rows]
            shares = shape_mw / np.maximum(shape_mw.max(axis=(1, 2), keepdims=True), 1e-300)

            def limits_mw(picks: Ints, size_mw: Floats) -> Floats:
                cut_mw = np.minimum(most_mw[picks], size_mw[:, None, None] * shares[picks])
                return np.where(is_cut, cut_mw, most_mw[picks])

            def ends(picks: Ints, size_mw: Floats) -> list[Floats]:
                return [*(limits_mw(picks, size_mw) * _SIGNS[:, None]).transpose(1, 0, 2)]

            own = {edge: room.take(rows) for edge, room in rooms.items()}
            sources = [claim.source for claim in claims]
            swing = Swing(self._steady, batch.take(rows), own, sources, ends, self._overshoot_pu)
            size_mw = (most_mw * is_cut / np.maximum(shares, 1e-300)).max(axis=(1, 2))
            size_mw = swing.largest(size_mw).power_mw if is_cut.any() else size_mw
            is_safe = not (is_flexible & ~is_cut).any() or swing.is_safe(size_mw)
            return limits_mw(np.arange(len(rows)), size_mw), is_safe

        def width_mw(limits_mw: Floats) -> Floats:
            return np.asarray((limits_mw * is_cut).sum(axis=(1, 2)))

        found_mw, is_safe = narrowed(everyone, steady_mw)
        if len(rows := np.flatnonzero(width_mw(found_mw) < 0.8 * width_mw(steady_mw))):
            even_mw = narrowed(rows, np.tile(reach_mw, (len(rows), 1, 1)))[0]
            is_as_wide = width_mw(even_mw) > 0.8 * width_mw(found_mw[rows])
            found_mw[rows[is_as_wide]] = even_mw[is_as_wide]
        if not is_safe:
            taps = listing(self.model.waiting(), 3)
            for reader in self._readers:
                reader.notes.warn(
                    'The limit "grid" holds for steady power only, since one direction has none. '
                    f"A swing may break the band while a tap waits ({taps}). Set both "
                    'plant.export_limit_mw and plant.import_limit_mw to "grid".'
                )
        return found_mw


@dataclass(frozen=True)
class _Limit:
    room: SharedRoom
    side: int
    claims: slice

    def sample(self, first: int, stop: int) -> Floats:
        rows = self.room.model.profiles.rows(first, stop)
        opens = np.flatnonzero(np.diff(rows, prepend=-1))
        limits_mw = self.room.limits_mw(rows[opens])[:, self.side, self.claims].sum(axis=1)
        return np.repeat(limits_mw, np.diff(opens, append=len(rows)))

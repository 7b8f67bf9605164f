"""A run of a pandapower network that takes many steps at once, between one event and the next.

An event is a new row of the profiles or a tap move. Its step is solved exactly. The feeder then
*glides* on polynomials of the plant's power, or on the compiled solver where those do not serve.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from hes_mosaik.grid.base import Bus, Flow
from hes_mosaik.grid.feeder import ExactFeeder, Setup
from hes_mosaik.grid.figures import Figures
from hes_mosaik.grid.response import MAX_DEGREE, Response
from hes_mosaik.grid.stepping import Answering, by_bus
from hes_mosaik.support.arrays import Floats, Ints, Phasors

_MIN_STEPS, _SOLVED_STEPS = 16, 256
#: A closed loop first takes so many exact steps, which show over which powers to fit.
_FIRST_STEPS = 250
_PAUSE_STEPS = 64  # after a failure, so many are solved one by one


def _stretches(rows: Ints) -> Iterator[int]:
    """Where each run of equal rows ends."""
    yield from (np.flatnonzero(rows[1:] != rows[:-1]) + 1).tolist()
    yield len(rows)


class GlidingFeeder(ExactFeeder):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._pause_until, self._last_pu = 0, 0.0
        self._ahead = 2048  # steps, since a tap move throws away those after it
        #: For a closed loop: the corners of the powers so far, and the fits for this row.
        self._seen: tuple[complex, complex] | None = None
        self._fits: dict[tuple[float, ...], Response] = {}
        self._hints: dict[int, Phasors] = {}
        self._fitted_row, self._degree = -1, MAX_DEGREE - 2

    def follow(
        self,
        figures: Figures,
        first: int,
        rows: Ints,
        buses: Sequence[Bus],
        power_mva: Phasors,
        table: Floats,
    ) -> None:
        k = 0
        for stop in _stretches(rows):
            while k < stop:
                self.advance(first + k, by_bus(buses, power_mva[k].tolist()), rows.item(k))
                table[:, k] = figures.of_step(self)
                end = self._end(k, stop)
                k += 1 + self._glide(figures, buses, power_mva[k:end], table[:, k:end])

    def close_loop(
        self,
        figures: Figures,
        first: int,
        rows: Ints,
        buses: Sequence[Bus],
        plant: Answering,
        table: Floats,
    ) -> None:
        k = 0
        for stop in _stretches(rows):
            while k < stop:
                power_mva = plant.inject(first + k, self.voltages(buses))
                self.advance(first + k, by_bus(buses, power_mva), rows.item(k))
                table[:, k] = figures.of_step(self)
                end, k = self._end(k, stop), k + 1
                if plant.reach_mva:
                    self._see(power_mva[0], *plant.reach_mva)
                    if end - k >= _MIN_STEPS and self.step >= _FIRST_STEPS and self._may_glide():
                        k += self._glide_closed(figures, plant, table[:, k - 1 : end])

    def _end(self, first: int, stop: int) -> int:
        if self.taps.is_due:
            return first + 1
        return min(stop, first + self._ahead) if self.watched else stop

    def _may_glide(self) -> bool:
        return self.powerflow.is_quick and self.step >= self._pause_until

    def _glide(
        self, figures: Figures, buses: Sequence[Bus], power_mva: Phasors, table: Floats
    ) -> int:
        """Go on from the step just solved, the table's first, until a tap moves. Says how far."""
        if len(power_mva) == 1:
            return 0
        assert self.flow is not None
        if not buses or (
            (power_mva[1] == power_mva[0]).all() and (power_mva == power_mva[0]).all()
        ):
            table[: figures.change, 1:] = table[: figures.change, :1]
            vm_pu = np.repeat(self.flow.vm_pu[self.watched, None], len(power_mva) - 1, axis=1)
            return self._keep(figures, self._wait(vm_pu), table)
        if not self._may_glide():
            return 0
        for size in dict.fromkeys([len(power_mva), min(len(power_mva), _SOLVED_STEPS)]):
            if len(buses) == 1 and (fit := self._fit_line(figures, power_mva[:size, 0])):
                return self._along(fit, figures, power_mva[1:size, 0], table)
        if (flows := self._solved(buses, power_mva[1:_SOLVED_STEPS])) is None:
            return 0
        figures.of_steps(flows, table[:, 1 : len(flows.vm_pu) + 1])
        count = self._wait(flows.vm_pu[:, self.watched].T)
        self._stand_at(buses, power_mva[count].tolist())
        return self._keep(figures, count, table)

    def _fit_line(self, figures: Figures, power_mva: Phasors) -> Response | None:
        """In an open loop the reactive power is a fixed multiple of the active power."""
        low, high = (power_mva.item(k) for k in (power_mva.real.argmin(), power_mva.real.argmax()))
        if len(power_mva) < _MIN_STEPS or not (span := high - low).real:
            return None
        fit = Response(self.powerflow, low, high)
        is_good = fit.fit(self.state, int(figures.bus), span.imag / span.real, MAX_DEGREE, {})
        return fit if is_good else None

    def _solved(self, buses: Sequence[Bus], power_mva: Phasors) -> Flow | None:
        powerflow, state = self.powerflow, self.state
        injected = np.zeros((len(power_mva), len(state.voltage)), complex)
        for bus, own_mva in zip(buses, power_mva.T, strict=True):
            injected[:, powerflow.nodes[int(bus)]] += own_mva
        model = powerflow.model(state, {})
        if model is None or (readings := powerflow.read_each(state, model, injected)) is None:
            self._pause_until = self.step + _PAUSE_STEPS
            return None
        return powerflow.flow_of(readings)

    def _along(self, fit: Response, figures: Figures, power_mva: Phasors, table: Floats) -> int:
        """The steps after the table's first, as far as no tap moves."""
        x, y = fit.points(power_mva)
        waited = self.taps.waited.copy()
        count = self._wait(fit.voltages(self.watched, x, y))
        own = table[:, 1 : count + 1]
        if count and len(doubtful := fit.fill(figures.all, x[:count], y[:count], own)):
            for steps in np.array_split(doubtful, -(-len(doubtful) // _SOLVED_STEPS)):
                if (flows := self._solved([figures.bus], power_mva[steps, None])) is None:
                    self.taps.waited = waited
                    return 0
                figures.of_steps(flows, exact := own[:, steps])
                own[:, steps] = exact
        if count:
            self._stand_at([figures.bus], [power_mva.item(count - 1)])
        return self._keep(figures, count, table)

    def _wait(self, vm_pu: Floats) -> int:
        """Show the taps these voltages. Returns how many of the steps pass before one moves."""
        taps, count = self.taps, int(vm_pu.shape[1])
        if self.watched:
            waited = taps.waited.copy()
            count = taps.watch(np.ascontiguousarray(vm_pu), self.state.taps)
            if taps.is_instant and taps.is_due:  # then the move belongs to that very step
                count, taps.waited = count - 1, waited
            self._ahead = min(max(2 * count if taps.is_due else 2 * self._ahead, 128), 2**15)
        return count

    def _stand_at(self, buses: Sequence[Bus], power_mva: list[complex]) -> None:
        self.injections, self.flow = by_bus(buses, power_mva), None

    def _keep(self, figures: Figures, count: int, table: Floats) -> int:
        change = figures.change
        np.subtract(table[0, 1 : count + 1], table[0, :count], out=table[change, 1 : count + 1])
        table[change + 1 :, 1 : count + 1] = table[change + 1 :, :1]
        self.step, self._last_pu = self.step + count, table.item(0, count)
        return count

    def vm_pu(self, bus: int) -> float:
        """After a glide, that of the plant's bus."""
        return super().vm_pu(bus) if self.flow else self._last_pu

    def _glide_closed(self, figures: Figures, plant: Answering, table: Floats) -> int:
        """The plant runs ahead on a polynomial of its voltage, until that no longer holds."""
        if (fit := self._fit_area(figures, plant)) is None:
            return 0
        first, own = self.step + 1, fit.of_voltage(self.powerflow.places[int(figures.bus)])
        powers_mva = plant.glide(first, self.step + table.shape[1], table.item(0, 0), own)
        x, y = fit.points(powers_mva)
        outside = np.flatnonzero(np.maximum(np.abs(x), np.abs(y)) > 1 + 1e-9)
        inside_mva = powers_mva[: outside[0]] if len(outside) else powers_mva
        count = self._along(fit, figures, inside_mva, table) if len(inside_mva) else 0
        if count < len(powers_mva):
            plant.take_back(first + count)
        return count

    def _see(self, power_mva: complex, lowest_mva: complex, highest_mva: complex) -> None:
        """Widen the range of the fits to this power, with a margin that is within reach."""
        low, high = self._seen or (power_mva, power_mva)
        if not self._seen or _corners(low, high, power_mva) != (low, high):
            low, high = _corners(low, high, power_mva)
            margin = (high - low) / 4 + (highest_mva - lowest_mva) / 50
            low, high = (
                _corners(lowest_mva, low - margin)[1],
                _corners(highest_mva, high + margin)[0],
            )
            self._seen, self._fits, self._hints = _corners(low, high, power_mva), {}, {}

    def _fit_area(self, figures: Figures, plant: Answering) -> Response | None:
        assert self._seen is not None
        if self.row != self._fitted_row:
            self._fitted_row, self._fits = self.row, {}
        if self.state.taps not in self._fits:
            fit = Response(self.powerflow, *self._seen)
            for degree in range(self._degree, MAX_DEGREE + 1):
                is_good = fit.fit(
                    self.state, int(figures.bus), plant.mvar_per_mw, degree, self._hints
                )
                if fit.error <= 1:
                    break
            if not is_good:
                self._seen, self._pause_until = None, self.step + _MIN_STEPS
                return None
            self._fits[self.state.taps] = fit
            self._degree = max(degree - int(fit.error < 0.05), 3)
        return self._fits[self.state.taps]


def _corners(*powers_mva: complex) -> tuple[complex, complex]:
    """Of the smallest box that holds them."""
    mw, mvar = [mva.real for mva in powers_mva], [mva.imag for mva in powers_mva]
    return complex(min(mw), min(mvar)), complex(max(mw), max(mvar))

"""From a scenario to its result, in three ways."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager, closing, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.results.collector import Collector
from hes_mosaik.results.folder import input_paths, staged
from hes_mosaik.results.result import Result
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import to_ms
from hes_mosaik.support.arrays import Rows
from hes_mosaik.support.blame import without_traceback
from hes_mosaik.support.progress import progress_bar
from hes_mosaik.system.build import System, build, with_grid
from hes_mosaik.system.inputs import reader_of
from hes_mosaik.system.unused import warn_of_unused

if TYPE_CHECKING:
    from hes_mosaik.engines.live import LiveRun

#: Hands a system's rows, in order, to a function, and returns the seconds that the stepping took.
Engine = Callable[[System, Callable[[Rows], None]], float]

# Rough costs, only to warn of a run that is far longer or larger than it need be.
_SECONDS_A_STEP = {"mosaik": 2e-3, "composite": 4e-4, "fast": 0.0}
_CSV_BYTES_A_ROW, _MEMORY_BYTES_A_ROW = 250, 128


@without_traceback
def run(
    scenario: Scenario | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    progress: bool | None = None,
    live: bool = False,
) -> Result:
    """Simulate a scenario, and score and settle it.

    Args:
        scenario: The settings. By default, the paper's plant for four hours.
        out: A result folder. The rows then stream into it, and memory stays flat.
        progress: Whether to show a bar. By default only a notebook shows one, for a long run.
        live: Whether to serve a page on 127.0.0.1, on which the plots grow as the run goes.

    Returns:
        The run's `Result`.

    Raises:
        InputError: For bad settings or files, before the first step.
        RunError: If the run starts and cannot finish.

    Example:
        >>> result = hes_mosaik.run(hes_mosaik.Scenario(simulation={"duration": "1min"}))
        >>> result.summary["steps"], result.summary["mean_bid_mw"]
        (30, 6.5)
    """
    system = prepare(scenario)
    warn_of_unused(system)
    _warn_of_cost(system, is_streamed=out is not None)
    system.notes.announce()
    result = execute(system, engine_of(system), out, progress, live=live)
    system.notes.announce()
    return result


def prepare(scenario: Scenario | None, cache: InputCache | None = None) -> System:
    """Read and check every input, the grid too."""
    reader = reader_of(scenario, cache)
    return with_grid(build(reader, compiled=reader.scenario.simulation.engine == "fast"))


def engine_of(system: System) -> Engine:
    if system.scenario.simulation.engine == "fast":
        from hes_mosaik.engines.fast import run_fast

        return run_fast
    from hes_mosaik.engines.world import run_world

    return run_world


def execute(
    system: System,
    engine: Engine,
    out: str | os.PathLike[str] | None = None,
    progress: bool | None = False,
    amend: Callable[[Result], None] | None = None,
    live: bool = False,
) -> Result:
    """Run a prepared system. `amend` may add to the result before it is written."""
    folder = nullcontext() if out is None else staged(Path(out), input_paths(system.scenario))
    bar = progress_bar(system.clock.steps, "step", progress)
    with (
        folder as stage,
        _watcher(system, live) as watcher,
        bar as advance,
        closing(Collector(system, stage)) as collector,
    ):

        def emit(rows: Rows) -> None:
            collector.add(rows)  # which adds the totals to them
            if watcher:
                watcher.add(rows)
            advance(len(rows["signal"]))

        result = collector.result(engine(system, emit))
        if amend is not None:
            amend(result)
        if stage is not None:
            result._write(stage)
        if watcher:
            watcher.end(result, out)
    return result if out is None else result._moved(Path(out))


def _watcher(system: System, live: bool) -> AbstractContextManager["LiveRun | None"]:
    if not live:
        return nullcontext()
    from hes_mosaik.engines.live import live_page

    return live_page(system)


def _warn_of_cost(system: System, is_streamed: bool) -> None:
    scenario, clock, warn = system.scenario, system.clock, system.notes.warn
    engine, output = scenario.simulation.engine, scenario.output
    model = system.connection and system.connection.model
    if model and (hours := clock.steps * model.step_seconds / 3600) > 0.5:
        how = "runpp" if model.notice else "OpenDSS"
        warn(f"With {how} at every step this run takes about {hours:.1f} hours.")
    elif (hours := clock.steps * _SECONDS_A_STEP[engine] / 3600) > 0.5:
        warn(
            f"The {engine} engine needs about {hours:.1f} hours for {clock.steps:,} steps. "
            'simulation.engine = "fast" gives the same result much sooner.'
        )
    rows = clock.steps * clock.step_ms / to_ms(output.every or scenario.simulation.step)
    fewer = 'output.every = "1min" keeps means, and output.timeseries = "none" nothing.'
    if output.timeseries == "csv" and is_streamed and (size := rows * _CSV_BYTES_A_ROW) > 1e9:
        warn(
            f"timeseries.csv will take about {size / 1e9:.1f} GB. "
            f'output.timeseries = "parquet" is smaller and faster; {fewer}'
        )
    if (
        output.timeseries != "none"
        and not is_streamed
        and (size := rows * _MEMORY_BYTES_A_ROW) > 1e9
    ):
        warn(f"The time series will take {size / 1e9:.1f} GB of memory. out= streams it; {fewer}")

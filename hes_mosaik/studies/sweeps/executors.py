"""Where a sweep's cases run: in this process, in one process a core, or on a Dask cluster."""

import pickle
import signal
import warnings
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, wait
from typing import Any

import cloudpickle

import hes_mosaik
from hes_mosaik.engines import engine_of, execute, prepare
from hes_mosaik.errors import HesError, InputError, RunError, log
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.results.summary import as_row
from hes_mosaik.scenario import Scenario
from hes_mosaik.support.user_source import by_value
from hes_mosaik.system.unused import warn_of_unused

Row = dict[str, Any]
Finished = Generator[tuple[int, Row], None, None]

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_worker_cache: list[InputCache] = []


def run_case(scenario: Scenario, cache: InputCache, version: str = hes_mosaik.__version__) -> Row:
    """A case's summary as one flat row. A fault ends only this case."""
    try:
        if version != hes_mosaik.__version__:
            raise RunError(f"a worker has hes-mosaik {hes_mosaik.__version__}, not {version}.")
        system = prepare(scenario, cache)
        warn_of_unused(system)
        summary = execute(system, engine_of(system)).summary
    except Exception as error:
        return _failure(error)
    return as_row(summary) | {"error": ""}


def _failure(error: BaseException) -> Row:
    return {
        "error": str(error) if isinstance(error, HesError) else f"{type(error).__name__}: {error}"
    }


def run(
    jobs: dict[int, Scenario], cache: InputCache, workers: int | None, scheduler: str | None
) -> Finished:
    """Each job's key and row, as it finishes."""
    if scheduler and jobs:
        yield from _on_cluster(jobs, cache, scheduler)
        return
    import loky

    if (workers := min(workers or loky.cpu_count(), len(jobs))) > 1:
        yield from _on_cores(jobs, cache, workers)
    else:
        yield from ((key, run_case(scenario, cache)) for key, scenario in jobs.items())


def _first_job(scenario: Scenario, cache: InputCache) -> Row:
    _worker_cache.append(cache)
    return _next_job(scenario)


def _next_job(scenario: Scenario) -> Row:
    return run_case(scenario, _worker_cache[0])


def _on_cores(jobs: dict[int, Scenario], cache: InputCache, workers: int) -> Finished:
    """A pool for each process, so that one that dies takes only its own case with it.

    loky, unlike `multiprocessing`, needs no `if __name__` guard in the user's script.
    """
    import loky

    waiting, pools = list(jobs.items())[::-1], []
    running: dict[Any, tuple[int, Any]] = {}

    def submit(pool: Any = None) -> None:
        key, scenario = waiting.pop()
        if pool is not None:
            running[pool.submit(_next_job, scenario)] = key, pool
            return
        pool = loky.ProcessPoolExecutor(
            1, env=_ONE_THREAD, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
        )
        pools.append(pool)
        running[pool.submit(_first_job, scenario, cache)] = key, pool

    try:
        for _ in range(workers):
            submit()
        while running:
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                key, pool = running.pop(future)
                if error := future.exception():
                    died = RunError("its process died, perhaps for lack of memory.")
                    row, pool = _failure(died if isinstance(error, BrokenExecutor) else error), None
                else:
                    row = future.result()
                if waiting:
                    submit(pool)
                yield key, row
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=bool(running))


def _pickled(scenario: Scenario) -> bytes:
    """With the user's functions whole, since a worker may not have their modules."""
    types = (kind.setting for kind in scenario.assets.types.values())
    with by_value(
        [scenario.control.soc_policy, scenario.market.bid, scenario.market.service, *types]
    ):
        return bytes(cloudpickle.dumps(scenario))


def _run_pickled(scenario: bytes, cache: InputCache, version: str) -> Row:
    return run_case(pickle.loads(scenario), cache, version)


def _on_cluster(jobs: dict[int, Scenario], cache: InputCache, scheduler: str) -> Finished:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'a scheduler needs Dask. In the folder of hes-mosaik, run: pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler answers at {scheduler}. Start one with `dask scheduler`, and give "
            "the address that it prints."
        ) from None
    with client:
        if not client.scheduler_info()["workers"]:
            log.warning(f"The cluster has no workers yet. Start one: dask worker {scheduler}")
        with warnings.catch_warnings(action="ignore"):  # of a large task, which is meant
            # As a task, unlike scattered data, the inputs survive the loss of every worker.
            inputs = client.submit(pickle.loads, pickle.dumps(cache), pure=False)
        version = hes_mosaik.__version__
        futures = {
            client.submit(_run_pickled, _pickled(job), inputs, version, pure=False): k
            for k, job in jobs.items()
        }
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                row = future.result()
            except CancelledError:
                raise RunError(
                    f"the connection to the scheduler at {scheduler} was lost."
                ) from None
            except Exception as error:
                row = _failure(error)
            yield futures[future], row

"""A hybrid energy system that sells frequency regulation, as mosaik simulators.

The names in `__all__` are the public interface. Most are imported on first use, so that
`import hes_mosaik` loads none of the numerical libraries.
"""

import time
from importlib import import_module
from typing import TYPE_CHECKING, Any

from hes_mosaik.errors import HesError, InputError, RunError
from hes_mosaik.simulators import CMD_CONFIG, SIM_CONFIG
from hes_mosaik.support.after_import import after_import

if TYPE_CHECKING:
    from hes_mosaik.assets.base import AssetSettings, Consumer, Generator, SeriesSettings
    from hes_mosaik.assets.horizon import Horizon
    from hes_mosaik.assets.storage import Storage
    from hes_mosaik.bids.own import Outlook
    from hes_mosaik.control.policies.own import Now
    from hes_mosaik.engines import run
    from hes_mosaik.engines.check import check_asset
    from hes_mosaik.engines.simulation import Simulation
    from hes_mosaik.market.products.frequency import FrequencyResponse
    from hes_mosaik.market.products.reserve import Reserve
    from hes_mosaik.results.result import Result, load
    from hes_mosaik.scenario import Scenario
    from hes_mosaik.studies.bids import compare_bids
    from hes_mosaik.studies.compare import compare
    from hes_mosaik.studies.hosting import hosting
    from hes_mosaik.studies.optimum import optimal
    from hes_mosaik.studies.record import score_record
    from hes_mosaik.studies.sizing import size
    from hes_mosaik.studies.sweeps import sweep
    from hes_mosaik.support.columns import Column
    from hes_mosaik.world.handle import Hes
    from hes_mosaik.world.mosaik_internals import watch
    from hes_mosaik.world.wiring import add_hes

__version__ = "0.1.0"
_IMPORTED_AT = time.time()

__all__ = [
    "CMD_CONFIG",
    "SIM_CONFIG",
    "AssetSettings",
    "Column",
    "Consumer",
    "FrequencyResponse",
    "Generator",
    "Hes",
    "HesError",
    "Horizon",
    "InputError",
    "Now",
    "Outlook",
    "Reserve",
    "Result",
    "RunError",
    "Scenario",
    "SeriesSettings",
    "Simulation",
    "Storage",
    "__version__",
    "add_hes",
    "check_asset",
    "compare",
    "compare_bids",
    "hosting",
    "load",
    "optimal",
    "run",
    "score_record",
    "size",
    "sweep",
    "watch",
]

_HOMES = {
    "AssetSettings": "assets.base",
    "Column": "support.columns",
    "Consumer": "assets.base",
    "FrequencyResponse": "market.products.frequency",
    "Generator": "assets.base",
    "Horizon": "assets.horizon",
    "Hes": "world.handle",
    "Now": "control.policies.own",
    "Outlook": "bids.own",
    "Reserve": "market.products.reserve",
    "Result": "results.result",
    "Scenario": "scenario",
    "SeriesSettings": "assets.base",
    "Simulation": "engines.simulation",
    "Storage": "assets.storage",
    "add_hes": "world.wiring",
    "check_asset": "engines.check",
    "compare": "studies.compare",
    "compare_bids": "studies.bids",
    "hosting": "studies.hosting",
    "load": "results.result",
    "optimal": "studies.optimum",
    "run": "engines",
    "score_record": "studies.record",
    "size": "studies.sizing",
    "sweep": "studies.sweeps",
    "watch": "world.mosaik_internals",
}

# Gymnasium looks a name up only after it has imported this package, which may have happened before.
after_import(
    "gymnasium", lambda gym: gym.register("HesPlant-v0", f"{__name__}.engines.gym:HesPlant")
)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

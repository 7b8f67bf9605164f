"""Runs the benchmarks that are named, or all of them."""

import argparse
import logging
import platform
from importlib import import_module, metadata

NAMES = (
    *("worlds", "year", "assets", "stepping", "release", "feeder", "hosting", "memory", "inputs"),
    *("sweeps", "live", "optimum", "policies", "bids", "products", "opendss", "loops", "plan"),
)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that they run")
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(NAMES):
    parser.error(f"{min(unknown)} is not one of {', '.join(NAMES)}")

logging.getLogger("hes_mosaik").addHandler(logging.NullHandler())
print(f"Python {platform.python_version()}, mosaik {metadata.version('mosaik')}")
for name in arguments.names or NAMES:
    print(f"\n{name}")
    for label, figure in import_module(f"benchmarks.{name}").measure(arguments.quick):
        print(f"  {label:<62}{figure}", flush=True)

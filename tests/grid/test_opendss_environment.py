"""OpenDSS in a process whose environment variables have moved since it was loaded."""

import os
import subprocess
import sys

import pytest
from helpers import ROOT

PROGRAM = """
import os, threading
from hes_mosaik.grid.opendss.script import import_dss
os.environ["BEFORE"] = "1"  # the array leaves the stack for the heap
{load}
os.environ.update((f"AFTER_{{k}}", "1") for k in range(2000))
engine = import_dss().DSS.NewContext()
thread = threading.Thread(target=engine, args=["new circuit.own"])
thread.start()
thread.join()
print(engine.ActiveCircuit.Name)
"""


@pytest.mark.parametrize("load", ["import dss", "import_dss()"])
def test_new_variables_do_not_crash_a_new_engine_or_thread(load):
    # glibc then overwrites all that is freed, so that reading it always crashes.
    spoiling = {"GLIBC_TUNABLES": "glibc.malloc.perturb=165:glibc.malloc.tcache_count=0"}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM.format(load=load)],
        cwd=ROOT,
        env=os.environ | spoiling,
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert (done.returncode, done.stdout) == (0, "own\n"), done.stderr

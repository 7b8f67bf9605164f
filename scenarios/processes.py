"""The battery as a process that mosaik starts, and the load as one that is already listening."""

import subprocess
import sys

import mosaik

import hes_mosaik

# By hand, and perhaps on another machine: hes-mosaik serve HesLoad --port 5678
command = [sys.executable, "-m", "hes_mosaik", "serve", "HesLoad", "--port", "0"]
scenario = hes_mosaik.Scenario(simulation={"duration": "5min"})

with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    address = server.stdout.readline().split()[-1]
    config = {
        **hes_mosaik.SIM_CONFIG,
        "HesBattery": hes_mosaik.CMD_CONFIG["HesBattery"],
        "HesLoad": {"connect": address},
    }
    with mosaik.World(config, skip_greetings=True, configure_logging=False) as world:
        hes = hes_mosaik.add_hes(world, scenario)
        world.run(until=hes.until, print_progress=False)

result = hes.result()
print(result)

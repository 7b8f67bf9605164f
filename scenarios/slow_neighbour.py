"""A grid that steps every 15 minutes gets the plant's mean power, and so the right energy."""

import tempfile
from pathlib import Path

import mosaik
import pandas as pd

import hes_mosaik

scenario = hes_mosaik.Scenario(simulation={"duration": "30min"})

# cache=False, because mosaik's cache is slow beside a simulator with a long step.
with (
    tempfile.TemporaryDirectory() as folder,
    mosaik.World(
        hes_mosaik.SIM_CONFIG, cache=False, skip_greetings=True, configure_logging=False
    ) as world,
):
    grid = world.start("HesGrid", step_size=900).Grid()
    hes = hes_mosaik.add_hes(world, scenario)
    hes.connect_to(grid.children_dict["Bus-2"], period="15min")

    file = Path(folder, "quarters.csv")
    recorder = world.start("HesRecorder", step_size=900).Recorder(file=str(file))
    world.connect(hes.meter, recorder, "P[MW]", "E[MWh]")

    # One unit longer, so that the slow simulators step once more and see the last period.
    world.run(until=hes.until + 1, print_progress=False)
    quarters = pd.read_csv(file)

result = hes.result()
print(quarters)
print(f"The plant delivered {result.timeseries['hes_mw'].sum() * 2 / 3600:.6f} MWh.")

"""HesGrid by itself: anything may inject at any bus, and read any voltage or loading."""

import tempfile
from pathlib import Path

import mosaik
import pandas as pd

import hes_mosaik

with (
    tempfile.TemporaryDirectory() as folder,
    mosaik.World(hes_mosaik.SIM_CONFIG, skip_greetings=True, configure_logging=False) as world,
):
    grid = world.start("HesGrid").Grid(network="simple_mv_open_ring_net").children_dict
    source = world.start("HesSignal").Signal(seed=3)  # synthetic, and here read as MW
    world.connect(source, grid["Bus-4"], ("signal", "P_gen[MW]"))

    file = Path(folder, "grid.csv")
    recorder = world.start("HesRecorder").Recorder(file=str(file))
    world.connect(source, recorder, ("signal", "injected_mw"))
    world.connect(grid["Bus-4"], recorder, "Vm[pu]", "Va[deg]")
    world.connect(grid["Line-0"], recorder, "I[kA]")
    world.connect(grid["Transformer-0"], recorder, "loading[%]")
    world.run(until=60, print_progress=False)
    rows = pd.read_csv(file)

print(rows.tail())

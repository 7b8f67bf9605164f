"""mosaik-csv as the source of the (synthetic) signal and irradiance, and as the sink of results."""

import tempfile
from pathlib import Path

import mosaik
import pandas as pd

import hes_mosaik

DATA = Path(__file__).parent.parent / "data"
START = "2021-06-21 10:00:00"
config = {
    **hes_mosaik.SIM_CONFIG,
    "CSV": {"python": "mosaik_csv:CSV"},
    "CSVWriter": {"python": "mosaik_csv_writer:CSVWriter"},
}
scenario = hes_mosaik.Scenario(simulation={"start": START, "duration": "5min"})

with tempfile.TemporaryDirectory() as folder:
    file = Path(folder, "battery.csv")
    with mosaik.World(config, skip_greetings=True, configure_logging=False) as world:
        signal, weather = (
            world.start("CSV", sim_start=START, datafile=DATA / f"synthetic_{name}.csv").Data()
            for name in ("signal", "weather")
        )
        hes = hes_mosaik.add_hes(
            world,
            scenario,
            signal=(signal, {"signal": "regd"}),
            weather=(weather, {"irradiance[W/m2]": "ghi_w_m2"}),
        )
        writer = world.start("CSVWriter", start_date=START, output_file=file).CSVWriter()
        world.connect(hes.battery, writer, "P[MW]", "SoC")
        world.run(until=hes.until, print_progress=False)
    written = pd.read_csv(file)

result = hes.result()
print(written.tail())

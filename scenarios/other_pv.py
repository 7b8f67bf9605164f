"""mosaik-pv's panel in place of our array. Our inverter can still curtail it."""

import mosaik

import hes_mosaik

config = {**hes_mosaik.SIM_CONFIG, "PV": {"python": "mosaik_components.pv.pvsimulator:PVSimulator"}}
scenario = hes_mosaik.Scenario(simulation={"duration": "5min"})

with mosaik.World(config, skip_greetings=True, configure_logging=False) as world:
    panels = world.start("PV", start_date="2021-06-21 10:00:00", step_size=60)
    panel = panels.PV(latitude=36.1, area=15_000, efficiency=0.2, el_tilt=25, az_tilt=0)
    # That model wants direct irradiance, so have our weather read the file's DNI.
    hes = hes_mosaik.add_hes(
        world,
        scenario.replace({"weather.column": "dni", "weather.start": "2021-06-25 10:00"}),
        pv=(panel, {"P_available[MW]": "P[MW]", "irradiance[W/m2]": "DNI[W/m2]"}),
    )
    world.run(until=hes.until, print_progress=False)

result = hes.result()
print(result)

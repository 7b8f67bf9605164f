"""Runs the plant as a HELICS federate. It needs the extra "helics", and a broker.

    python scenarios/helics_plant.py 127.0.0.1:23404 [SCENARIO.toml]

It follows the publication "operator/signal", and publishes "plant/hes_mw" and "plant/soc".
"""

import sys

import pandas as pd

import hes_mosaik

broker, *file = sys.argv[1:]
scenario = hes_mosaik.Scenario.from_toml(*file) if file else hes_mosaik.Scenario()
simulation = hes_mosaik.Simulation(scenario)
step_s = pd.Timedelta(scenario.simulation.step).total_seconds()

# It comes last, since pyarrow can crash if it is loaded after HELICS's library.
import helics  # noqa: E402

info = helics.helicsCreateFederateInfo()
info.core_type, info.core_init = "zmq", f"--broker_address={broker}"
info.flag[helics.HELICS_FLAG_UNINTERRUPTIBLE] = True
info.flag[helics.HELICS_FLAG_WAIT_FOR_CURRENT_TIME_UPDATE] = True  # so that it hears this step's
federate = helics.helicsCreateValueFederate("plant", info)
try:
    signal = federate.register_subscription("operator/signal")
    signal.set_default(0.0)
    outputs = {name: federate.register_publication(name, "double") for name in ("hes_mw", "soc")}
    federate.enter_executing_mode()
    steps = 0
    while not simulation.done:
        row = simulation.step(signal=signal.double)
        for name, output in outputs.items():
            output.publish(row[name])
        steps += 1
        federate.request_time(steps * step_s)
finally:
    federate.disconnect()
print(simulation.result())

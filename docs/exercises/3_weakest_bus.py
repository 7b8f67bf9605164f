"""Find the bus, of 1 to 14, at which the plant moves the voltage most."""

import check

import hes_mosaik

# Your part: try the other buses too. hes_mosaik.sweep can do that in one call.
bus = 1
grid = hes_mosaik.run(check.ON_FEEDER.replace({"grid.bus": bus})).summary["grid"]
print(f"At bus {bus} the largest voltage step is {grid['vm_step_pu']:.5f} pu.")

check.weakest_bus(bus)

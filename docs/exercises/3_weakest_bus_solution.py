"""The same signal at every bus: the weakest is where the largest step in voltage is largest."""

import check

import hes_mosaik

table = hes_mosaik.sweep(check.ON_FEEDER, {"grid.bus": range(1, 15)}, workers=1)
print(table[["grid.bus", "grid_vm_step_pu", "grid_vm_min_pu"]])

check.weakest_bus(table.set_index("grid.bus")["grid_vm_step_pu"].idxmax())

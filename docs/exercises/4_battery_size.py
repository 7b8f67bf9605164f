"""Find the smallest battery, to 0.1 MWh, that scores 0.95 over a week of synthetic Reg-D."""

import check

import hes_mosaik

# Your part: search over the size.
energy_mwh = 10.0
print(hes_mosaik.run(check.WEEK.replace({"battery.energy_mwh": energy_mwh})))

check.battery_size(energy_mwh)

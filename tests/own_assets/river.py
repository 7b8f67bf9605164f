"""A river turbine that reads its own series, written as a user would."""

import numpy as np

import hes_mosaik

MW_PER_M3_S_AND_M = 9.81e-3


class River(hes_mosaik.Generator):
    class Settings(hes_mosaik.SeriesSettings):
        rated_mw: float = 1.0
        head_m: float = 5.0
        reserved_m3_s: float = 2.0  # which stays in the river bed

    def available(self, flow_m3_s):
        usable_m3_s = np.maximum(flow_m3_s - self.settings.reserved_m3_s, 0.0)
        return 0.9 * MW_PER_M3_S_AND_M * self.settings.head_m * usable_m3_s

"""A product of your own: a fast reserve that only ever asks for more power."""

import numpy as np

import hes_mosaik


class FastReserve(hes_mosaik.Reserve):
    def request(self, measured):
        """All of the bid, as soon as the frequency is under 49.95 Hz."""
        return np.where(measured < 49.95, 1.0, 0.0)

    def paid_mw(self, held_mw, is_followed):
        """A step that is missed costs what a good one earns."""
        return np.where(is_followed, held_mw, -held_mw)


product = FastReserve(title="a fast reserve", follows="frequency", endurance_hours=0.1, margin=1.1)

"""`HesBattery`: the battery."""

from hes_mosaik.simulators.asset import model_of
from hes_mosaik.simulators.base import Simulator


class HesBattery(Simulator):
    models = (model_of("battery"),)

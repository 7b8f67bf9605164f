"""`HesConverter`: gives as much of the wind's power as it is asked for."""

from hes_mosaik.simulators.asset import model_of
from hes_mosaik.simulators.base import Simulator


class HesConverter(Simulator):
    models = (model_of("wind"),)

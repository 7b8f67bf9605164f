"""`HesLoad`: the controllable load."""

from hes_mosaik.simulators.asset import model_of
from hes_mosaik.simulators.base import Simulator


class HesLoad(Simulator):
    models = (model_of("load"),)

"""`HesInverter`: the PV inverter, apart from the array so that curtailing makes no cycle."""

from hes_mosaik.simulators.asset import model_of
from hes_mosaik.simulators.base import Simulator


class HesInverter(Simulator):
    models = (model_of("pv"),)

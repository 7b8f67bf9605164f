"""Small networks, and what pandapower's own `runpp` says of them."""

import copy
import functools

import numpy as np
import pandapower as pp
import pandas as pd
from helpers import DATA, run, series

from hes_mosaik.grid.networks import connection_point, load_network

RURAL = "1-MV-rural--0-sw"


@functools.cache
def network(name):
    """Shared by the tests, so copy it before a change."""
    return load_network(name).net


def solved(net, bus, power_mw, reactive_mvar=0.0, **options):
    net = copy.copy(net)
    net.pop("profiles", None)
    net = copy.deepcopy(net)
    pp.create_sgen(net, bus, power_mw, reactive_mvar)
    pp.runpp(net, numba=False, lightsim2grid=False, **options)
    return net


def branches(net, column):
    return pd.concat([net[f"res_{kind}"][column] for kind in ("line", "trafo", "trafo3w")])


def battery_alone(net, bus, size_mw, signal=(-1, 0.37, 1), **changes):
    """A plant whose power is the signal times its size."""
    plant = {
        "signal__file": signal if isinstance(signal, pd.Series) else series(signal),
        "pv__rated_mw": 0,
        "load__power_mw": 0,
        "battery__power_mw": size_mw,
        "battery__energy_mwh": 1e4,
    }
    return run(**plant | changes, grid__network=net, grid__bus=bus)


def town(load_mw=6.0):
    """The connection point, with a load called Town at the substation and wind at the plant."""
    net = connection_point()
    pp.create_load(net, 1, load_mw, load_mw / 2, name="Town")
    pp.create_sgen(net, 2, 1.0, name="Wind 2")
    return net


@functools.cache
def simbench_values(code):
    import simbench

    return simbench.get_absolute_values(network(code), profiles_instead_of_study_cases=True)


def simbench_at(code, row):
    """The network with one row of its profiles, as the simbench package works them out."""
    net = copy.copy(network(code))
    net.pop("profiles")
    net = copy.deepcopy(net)
    for (table, column), values in simbench_values(code).items():
        if len(net[table]):
            net[table][column] = values.loc[row]
    return net


def with_taps(net, taps, time):
    """The network with the positions that a table of taps gives for a time."""
    net = copy.deepcopy(net)
    for trafo, position in taps[taps["time"] <= time].groupby("trafo")["position"].last().items():
        net.trafo.at[trafo, "tap_pos"] = position
    return net


def assert_step(row, net, bus, reactive_mvar=0.0):
    """A row of the time series is what `runpp` gives, to the tolerances that the docs promise."""
    exact = solved(net, bus, row["hes_mw"], reactive_mvar)
    assert abs(row["vm_pu"] - exact.res_bus.vm_pu[bus]) < 1e-6
    assert abs(row["loading_percent"] - branches(exact, "loading_percent").max()) < 0.01
    assert np.isclose(row["losses_mw"], branches(exact, "pl_mw").sum(), 1e-4, 1e-5)
    return exact


VALLEY = DATA / "valley" / "master.dss"


def regulated(before_km=6, after_km=2, vk_percent=1.0, load_mw=1.0):
    """A 12.47 kV line with a regulator on the way. The plant's bus is 3, called "end"."""
    net = copy.deepcopy(_regulated())
    net.line["length_km"], net.load[["p_mw", "q_mvar"]] = [before_km, after_km], [load_mw, 0.3]
    net.trafo[["vk_percent", "vkr_percent"]] = vk_percent, vk_percent / 10
    return net


@functools.cache
def _regulated():
    net = pp.create_empty_network()
    pp.create_buses(net, 4, 12.47, name=["substation", "in", "out", "end"])
    pp.create_ext_grid(net, 0, vm_pu=1.02)
    pp.create_lines_from_parameters(net, [0, 2], [1, 3], 1, 0.3, 0.4, 0, 0.4, name=["a", "b"])
    taps = {"tap_side": "lv", "tap_neutral": 0, "tap_pos": 0, "tap_min": -16, "tap_max": 16}
    taps |= {"tap_step_percent": 0.625, "tap_changer_type": "Ratio", "oltc": True}
    pp.create_transformer_from_parameters(
        net, 1, 2, 10, 12.47, 12.47, 0.1, 1, 0, 0, name="regulator", **taps
    )
    pp.create_load(net, 3, 1.0, 0.3)
    return net

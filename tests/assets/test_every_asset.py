"""What holds for every asset, whichever are registered."""

import numpy as np
import pytest
from helpers import ENGINES, finish, run, scenario, series, world
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import hes_mosaik
from hes_mosaik.assets import TYPES, asset_class
from hes_mosaik.plant.state import State
from hes_mosaik.support.compiling import jit

pytestmark = pytest.mark.parametrize("name", TYPES)
STEPS = st.lists(st.tuples(st.floats(-20, 20), st.floats(0, 1)), min_size=1, max_size=20)


def rating(name):
    keys = asset_class(name).Settings.model_fields
    return f"{name}__{'rated_mw' if 'rated_mw' in keys else 'power_mw'}"


def new(name, hours):
    return asset_class(name)(getattr(scenario(**{rating(name): 2}), name), hours)


@given(STEPS, st.sampled_from([2 / 3600, 0.25]))
def test_it_does_what_it_offers_and_no_more(name, steps, hours):
    asset = new(name, hours)
    for asset.setpoint_mw, share in steps:
        for column in asset.inputs:
            setattr(asset, column.name, 2 * share)
        asset.offer()
        min_mw, max_mw = asset.min_mw, asset.max_mw
        asset.respond()
        assert -2 <= min_mw <= max_mw <= 2
        assert asset.power_mw == approx(np.clip(asset.setpoint_mw, min_mw, max_mw), abs=1e-12)


@settings(max_examples=20)
@given(STEPS)
def test_compiled_it_does_the_same(name, steps):
    asset, kind = new(name, 0.25), asset_class(name)
    record = State({"asset": asset}).records().view(np.recarray)[0]["asset"]
    for setpoint_mw, share in steps:
        for part, call in ((asset, lambda method: method), (record, jit)):
            for column in kind.inputs:
                setattr(part, column.name, 2 * share)
            call(kind.offer)(part)
            part.setpoint_mw = setpoint_mw
            call(kind.respond)(part)
        for field in {"power_mw", "soc"} & set(vars(asset)):
            assert record[field] == approx(getattr(asset, field), abs=1e-12)


@pytest.mark.parametrize("engine", ENGINES)
def test_its_columns_are_recorded(name, engine):
    result = run(signal__file=series([-1, 0, 1]), simulation__engine=engine, **{rating(name): 2})
    assert (
        result.timeseries[[*result.summary["assets"][name]["columns"].values()]]
        .notna()
        .all(axis=None)
    )
    assert 0 < result.timeseries[f"{name}_mw"].abs().max() <= 2


def test_a_plant_that_lacks_it_starts_no_simulator_for_it(name):
    def started(rated_mw):
        plant = scenario(
            simulation__duration="1min", simulation__engine="mosaik", **{rating(name): rated_mw}
        )
        with world() as simulation:
            result = finish(simulation, hes_mosaik.add_hes(simulation, plant))
        fast = hes_mosaik.run(plant.replace({"simulation.engine": "fast"}))
        assert result.timeseries["hes_mw"].to_numpy() == approx(fast.timeseries["hes_mw"])
        return set(simulation._async_world._proxies)

    assert f"Hes{name.title()}-0" in started(2) - started(0)

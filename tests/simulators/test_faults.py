"""A fault in a user's own simulator gets one message, with their line and the plant's time."""

import gc
import math
import traceback

import mosaik_api_v3
import pytest
from helpers import finish, scenario, world

import hes_mosaik


class Load(mosaik_api_v3.Simulator):
    def __init__(self):
        model = {"public": True, "params": ["late"], "attrs": ["P_set[MW]", "P[MW]"]}
        super().__init__({"type": "time-based", "models": {"Load": model}})

    def create(self, num, model, late):
        self.late = late
        return [{"eid": "load", "type": model}]

    def step(self, time, inputs, max_advance):
        self.power_mw = self.late() if time >= 60 else 1.0
        return time + 2

    def get_data(self, outputs):
        return {"load": {"P[MW]": self.power_mw}}


def divide():
    return 1 / 0


@pytest.mark.parametrize(
    ("late", "said", "line"),
    [
        (divide, "ZeroDivisionError", divide.__code__.co_firstlineno + 1),
        (lambda: math.nan, "is nan", Load.step.__code__.co_firstlineno),
        (lambda: None, "is None", Load.step.__code__.co_firstlineno),
    ],
)
def test_the_message(late, said, line, caplog):
    plant = scenario(simulation__engine="mosaik", simulation__duration="2min")

    def study():
        with world({"Mine": {"python": f"{__name__}:Load"}}) as simulation:
            mine = simulation.start("Mine").Load(late=late)
            finish(simulation, hes_mosaik.add_hes(simulation, plant, load=mine))

    with pytest.raises(hes_mosaik.RunError) as caught:
        study()
    for part in (said, f"{__file__}, line {line}", "2021-06-21 10:01"):
        assert part in str(caught.value)
    assert "mosaik/" not in "".join(traceback.format_exception(caught.value))
    assert isinstance(caught.value, ZeroDivisionError) == (late is divide)
    del caught
    gc.collect()
    assert "Task" not in caplog.text

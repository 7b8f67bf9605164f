"""Numbers and advice, as people read them."""

import numpy as np
import pytest
from helpers import finish, run, scenario, series, world

import hes_mosaik
from hes_mosaik.report import findings, wording

FILLING = {"signal__file": series([-1.0] * 1800)}
PRICED = {"prices__lmp_usd_per_mwh": 80, "prices__battery_usd_per_mwh": 3e5}


def said(result):
    return " ".join(repr(result).split())


def test_no_number_has_an_exponent_or_idle_decimals():
    assert [wording.number(x) for x in (9.05e-6, 6.5, 1234.5)] == ["0.00000905", "6.5", "1,234"]
    assert [wording.percent(x) for x in (9.05e-8, 0.1764)] == ["under 0.001 %", "17.6 %"]
    assert [wording.mwh(x, 3) for x in (1118.692, 1.0412)] == ["1,119 MWh", "1.041 MWh"]


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([1.0, 0.87104, 0.75281], ["1.0000", "0.8710", "0.7528"]),
        ([263.91, 1503.2, np.nan], ["264", "1,503", ""]),
        ([0.125, 10.0], ["0.125", "10.000"]),
        ([2.0, -1e-12, "never"], ["2", "0", "never"]),
    ],
)
def test_a_column_s_digits_line_up(values, texts):
    assert wording.column_texts(values) == texts


def test_the_terminal_keeps_a_number_with_its_unit():
    for length in range(80, 100):
        assert "100 %" in findings.aligned([["Grid", "x" * length + " 100 % or so"]])


def test_advice_says_what_it_costs():
    recharge, steer = run(**FILLING, **PRICED).summary["advice"]
    assert "less power to bid, and pays for the energy that it buys." in recharge
    assert "more in energy and battery wear than it earns, so compare the net" in steer
    assert "prices.load_usd_per_mwh" in steer
    assert "does not price energy or wear" in run(**FILLING).summary["advice"][1]


def test_advice_is_first_for_what_the_plant_lacks_most():
    assert "more than the plant could give" in run(**FILLING, market__bid=20).summary["advice"][0]
    weak = run(market__service="fcr", market__bid=9, simulation__duration="1min")
    assert ["lower market.bid" in line for line in weak.summary["advice"]] == [True]


def test_no_remedy_is_urged_for_a_trifle():
    summary = run(**FILLING, battery__energy_mwh=11.8).summary
    assert 0.99 < summary["score"] < 0.9999
    assert ["may cost more than it gains" in line for line in summary["advice"]] == [True]


@pytest.mark.parametrize(("signal", "verb"), [(-1.0, "earned"), (1.0, "cost")])
def test_recharge_says_whether_it_paid_or_earned(signal, verb):
    result = run(signal__file=series([signal] * 1800), control__recharge_mw=1, **PRICED)
    assert f"traded, which {verb} $" in said(result)


def test_a_policy_called_policy_and_the_score_s_rule_are_put_in_words():
    def policy(plant):
        return 0.0

    short = {"simulation__duration": "10s", "simulation__engine": "composite"}
    text = said(run(control__soc_policy=policy, **short))
    assert "SoC policy of your own" in text
    assert 'by the rule "paper": 1 less the error' in text


def test_a_world_s_own_part_is_noted_in_the_result_but_not_logged(caplog):
    plant = scenario(simulation__duration="10s", simulation__engine="mosaik")
    with world() as simulation:
        signal = simulation.start("HesSignal").Signal()
        result = finish(simulation, hes_mosaik.add_hes(simulation, plant, signal=signal))
    assert "had its own signal" in result.summary["warnings"][0]
    assert "had its own" not in caplog.text

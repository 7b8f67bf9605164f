"""Products from outside the package, and none at all."""

import shutil

import pytest
from helpers import ROOT, assert_same, battery, edit, in_every_engine, named, series
from pytest import approx

import hes_mosaik
from hes_mosaik import FrequencyResponse, InputError, Reserve, Scenario

FILE = ROOT / "scenarios" / "my_product.py"
HERTZ = series([50, 49.9, 50.1, 49.94], "1min", name="frequency_hz")


def plant(service, **changes):
    own = {"market__service": service, "signal__file": HERTZ, "simulation__step": "1min"}
    return named({"store": battery(2.2, 10)}, **own | changes)


def test_one_from_a_file_runs_in_every_engine():
    result = in_every_engine(plant(f"{FILE}:product"))
    assert result.timeseries["hes_mw"].tolist() == approx([0, 2, 0, 2])
    assert result.summary["revenue_eur"] == approx(2 * 30 * 4 / 60)
    assert "for a fast reserve" in repr(result)
    # Half of the steps are missed, and each of those costs what a good one earns.
    assert hes_mosaik.run(plant(f"{FILE}:product", market__bid=4)).summary["revenue_eur"] == 0
    chance = hes_mosaik.run(plant(f"{FILE}:product", market__bid="chance")).summary
    assert chance["mean_paid_mw"] == approx(2)


def test_its_result_opens_without_running_the_file_and_repeats_without_it(cli, write, tmp_path):
    path = write(FILE.read_text("utf-8") + "open('ran', 'w').close()\n", "study/mine.py")
    edit(path, 'title="a fast reserve"', 'title="<b>fast</b>", currency="SEK", block="2min"')
    first = hes_mosaik.run(plant(f"{path}:product"), "first")
    shutil.rmtree(path.parent)
    (tmp_path / "ran").unlink()
    opened = hes_mosaik.load("first")
    page = (opened.save("copy") / "report.html").read_text("utf-8")
    assert ("&lt;b&gt;fast" in page, "<b>fast" in page, "SEK" in page) == (True, False, True)
    assert hes_mosaik.compare(["first", "copy"]).attrs["differing"] == []
    assert not (tmp_path / "ran").exists()
    for again in (opened.scenario, Scenario.from_toml("copy/scenario.toml")):
        assert_same(hes_mosaik.run(again).intervals, first.intervals)


class Halved(FrequencyResponse):
    def paid_mw(self, held_mw, is_followed):
        return held_mw / 2


def test_an_object_is_saved_as_source_and_goes_to_a_sweep_s_processes(tmp_path):
    steep = Halved(title="steep", curve=[[0, 0], [100, 1]], is_symmetric=True)
    first = hes_mosaik.run(plant(steep, market__bid=1), tmp_path)
    assert first.timeseries["signal"].tolist() == approx([0, 1, -1, 0.6])
    assert "product = Halved(title='steep'" in (tmp_path / "saved-market-service.py").read_text()
    assert_same(
        hes_mosaik.run(Scenario.from_toml(tmp_path / "scenario.toml")).intervals, first.intervals
    )
    services = {"market.service": [steep, f"{FILE}:product", "none"]}
    table = hes_mosaik.sweep(
        first.scenario.replace({"simulation.engine": "composite"}), services, workers=2
    )
    assert table["mean_paid_mw"].tolist() == approx([0.5, 1, 0])
    assert table["market.service"][0] == "1: steep"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("product =", "produce =", "has no product product. Did you mean produce?"),
        ("product = FastReserve(", "product = FastReserve\ndict(", "is the class FastReserve"),
        ("margin=1.1", "margin=0.9", "its margin = 0.9 must be 1 or more"),
        ('"frequency"', '"hertz"', "its follows = 'hertz' is not known"),
        ("margin=1.1", "margins=1.1", "line 18: TypeError"),
        ("    def request", "    block = '4h'\n    def request", "Give it as a keyword"),
        (
            "np.where(measured < 49.95, 1.0, 0.0)",
            "1 if measured < 49 else 0",
            "line 11: ValueError",
        ),
        ("1.0, 0.0)", "1.0, np.nan)", r"request\(\) in .* returns nan for 50"),
        ("def request", "def ask", "needs a method request"),
        ("margin=1.1", 'block="7h"', "must divide a day"),
        ("-held_mw)", "-held)", "line 15: NameError"),
    ],
)
def test_one_that_is_wrong_gets_one_message_before_the_run(old, new, said, write):
    path = write(FILE.read_text("utf-8").replace(old, new), "mine.py")
    with pytest.raises(InputError, match=said):
        hes_mosaik.run(plant(f"{path}:product"))


def test_a_setpoint_of_one_s_own_needs_its_file():
    with pytest.raises(InputError, match="signal.file is not set"):
        hes_mosaik.run(plant(Reserve(follows="setpoint"), signal__file=None))


def test_with_no_product_the_policy_trades_within_the_limits():
    own = {"control__soc_policy": lambda now: 2.0 if now.hour < 10.02 else -1.0}
    own |= {
        "plant__export_limit_mw": 1.5,
        "prices__lmp_file": series([90, 90, 30, 30], "1min", name="lmp"),
    }
    result = in_every_engine(plant("none", **own))
    assert result.timeseries["hes_mw"].tolist() == approx([1.5, 1.5, -1, -1])
    summary = result.summary
    assert (summary["revenue_usd"], summary["net_usd"]) == approx((0, (3 * 90 - 2 * 30) / 60))
    assert (summary["warnings"], "Score" in repr(result)) == ([], False)


def test_with_no_product_a_bid_is_warned_of(tmp_path):
    idle = Scenario(market={"service": "none", "bid": "chance"}, simulation={"duration": "4s"})
    summary = hes_mosaik.run(idle, tmp_path).summary
    assert summary["mean_bid_mw"] == 0 < summary["pv_mwh"]
    assert "market.bid changes nothing, since no reserve is sold." in summary["warnings"]
    assert "Energy run" in (tmp_path / "report.html").read_text("utf-8")

"""Runs side by side."""

import pytest
from helpers import ROOT, run

import hes_mosaik
from hes_mosaik import InputError

STORED = sorted(p.parent for p in (ROOT / "tests" / "stored").rglob("summary.json"))[::-1]


def test_it_names_the_settings_that_differ_and_no_others():
    runs = {"small": run(battery__power_mw=1), "large": run(battery__power_mw=4, pv__tilt_deg=20)}
    table = hes_mosaik.compare(runs).set_index("run")
    assert [name for name in table if "." in name] == ["battery.power_mw", "pv.tilt_deg"]
    assert table["mean_bid_mw"].to_dict() == {"small": 2.5, "large": 5.5}


def test_the_command_opens_every_stored_format(cli, tmp_path):
    outcome = cli("compare", *STORED, STORED[0], "--out", "both")
    assert (outcome.status, outcome.err) == (0, "")
    assert "format_1 1" in outcome.out
    assert sorted(path.name for path in (tmp_path / "both").iterdir()) == [
        "compare.csv",
        "compare.html",
    ]


@pytest.mark.parametrize(
    ("results", "message"), [(STORED[0], "two or more"), ([STORED[0], ROOT], "not a result folder")]
)
def test_bad_input(results, message):
    with pytest.raises(InputError, match=message):
        hes_mosaik.compare(results)

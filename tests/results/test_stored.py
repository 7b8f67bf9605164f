"""What users have kept from each release. Never write these folders again."""

import json
import sys

import pytest
from helpers import ROOT, assert_same
from pytest import approx

import hes_mosaik

STORED = ROOT / "tests" / "stored"
FOLDERS = sorted(path.parent for path in STORED.rglob("summary.json"))

pytestmark = pytest.mark.parametrize(
    "folder", FOLDERS, ids=[path.relative_to(STORED).as_posix() for path in FOLDERS]
)


@pytest.mark.renders
def test_it_opens_whole(folder, tmp_path):
    stored = hes_mosaik.load(folder)
    revenue = f"revenue_{stored.scenario.money.currency.lower()}"
    assert stored.summary == json.loads((folder / "summary.json").read_bytes())
    assert len(stored.timeseries) == stored.summary["steps"]
    assert stored.intervals[revenue].sum() == approx(stored.summary[revenue])
    assert "Score" in repr(stored)
    copy = stored.save(tmp_path)
    assert "<img" in (copy / "report.html").read_text("utf-8")
    assert {path.name for path in folder.glob("*.*")} <= {path.name for path in copy.iterdir()}


def test_its_scenario_repeats_it(folder):
    if folder.name == "pickled_policy" and sys.version_info[:2] != (3, 11):
        pytest.skip("a pickle needs the Python that wrote it")
    stored = hes_mosaik.load(folder)
    again = hes_mosaik.run(stored.scenario)
    assert_same(again.timeseries[stored.timeseries.columns], stored.timeseries, atol=1e-6)
    assert_same(again.intervals[stored.intervals.columns], stored.intervals, atol=1e-6)

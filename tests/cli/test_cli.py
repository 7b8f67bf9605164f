import subprocess
import sys

import pandas as pd
import pytest
from helpers import COMMAND, DATA, background, edit, page_text, script

import hes_mosaik
from hes_mosaik import Scenario

BRIEF = ["--set", "simulation.duration=1min"]


def test_a_run_prints_its_summary_and_no_noise(tmp_path):
    done = subprocess.run([*COMMAND, "run", *BRIEF], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    (folder,) = tmp_path.iterdir()
    assert done.stdout.startswith(repr(hes_mosaik.load(folder)))
    assert f"Results are in {folder.name}" in done.stdout


def test_without_out_each_run_gets_a_new_folder(cli, tmp_path):
    for _ in range(2):
        cli("run", *BRIEF, "--set", "grid.network=none", "--set", "simulation.engine=fast")
    assert len(list(tmp_path.glob("*/summary.json"))) == 2


def test_a_bar_shows_on_a_terminal(cli, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "0/30" in cli("run", *BRIEF, "--set", "grid.network=none").err


def test_a_reader_that_leaves_early_causes_no_traceback(tmp_path):
    with background(*COMMAND, "init", tmp_path) as process:
        process.stdout.close()
        assert process.stderr.read() == ""


def test_version(cli):
    assert cli("--version") == (0, f"hes-mosaik {hes_mosaik.__version__}\n", "")


def test_a_folder_that_cannot_be_written(cli, write):
    status, _, err = cli("run", *BRIEF, "--out", write("") / "out")
    assert (status, err.count("\n")) == (2, 1)
    assert "Pick another folder" in err


def test_init_writes_the_defaults_and_a_world_that_runs(cli, tmp_path):
    assert cli("init", "study").status == 0
    file = tmp_path / "study" / "scenario.toml"
    assert Scenario.from_toml(file).to_dict() == Scenario().to_dict()
    assert "exists already" in cli("init", "study").err
    edit(file, '# duration = "4h"', 'duration = "1min"')
    edit(file, '"connection-point"\n', '"create_cigre_network_mv"\n')
    edit(file, '# bus = "plant"', "bus = 11")
    script(tmp_path / "study" / "world.py")
    result = hes_mosaik.load(tmp_path / "study" / "results")
    again = hes_mosaik.run(Scenario.from_toml(file).replace({"simulation.engine": "fast"}))
    assert (result.timeseries["vm_pu"] - again.timeseries["vm_pu"]).abs().max() < 1e-6


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        (
            "signal",
            ["Holds signal", "Column regd", "Zone America/New_York", "Step 2s, 1,800 values"],
        ),
        ("signal_pjm_layout", ["Format PJM's layout, a column a day", "Gaps 1 gap; the longest"]),
        ("weather", ["Holds weather", "Span 2021-06-21 00:00 to 23:55", "Gaps none"]),
        ("prices", ["Holds prices", "Range 22 to 47"]),
        ("bids", ["Holds bids", "Range 4 to 6.5"]),
        ("lmp", ["Holds lmp", "Step 1h, 24 values"]),
    ],
)
def test_inspect(cli, name, lines):
    shown = " ".join(cli("inspect", DATA / f"synthetic_{name}.csv").out.split())
    assert [line for line in lines if line not in shown] == []


def test_inspect_gives_a_signal_s_mileage(cli, write):
    assert "2.50, or 1500.00 an hour" in cli("inspect", write("0.5\n-1\n0\n")).out


def test_score_finds_the_delay_that_the_example_was_made_with(cli):
    record, rule = DATA / "synthetic_test_record.csv", "market.score=pjm-legacy"
    assert cli("score", record, "--capacity", 2, "--set", rule, "--out", "out").status == 0
    assert pd.read_csv("out/score.csv")["delay"][0] == pytest.approx(1 - (20 - 10) / 300, abs=0.01)


def test_the_paper(cli, tmp_path):
    assert cli("paper", "--set", "simulation.step=20s", "--out", ".").status == 0
    names = ["table1", *(f"fig{number}" for number in range(2, 8))]
    for suffix, mark in (("png", b"\x89PNG"), ("pdf", b"%PDF")):
        assert all((tmp_path / f"{name}.{suffix}").read_bytes()[:4] == mark for name in names)
    table = pd.read_csv("paper.csv").set_index("experiment")
    exact = table.loc[["Table I", "Fig. 2", "Fig. 3"]]
    assert exact["here"].tolist() == exact["in the paper"].tolist()
    page = (tmp_path / "paper.html").read_text("utf-8")
    assert page.count("<figure>") == 7
    assert "start at 2021-06-21 10:00" in page_text(tmp_path / "paper.html")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("--set battery.power_mw 2 --out x", "--set battery.power_mw=2 --out x"),
        ("--set battery.power_mw = 2", "--set battery.power_mw=2"),
        ("a.toml --duration 1h", "a.toml --set simulation.duration=1h"),
        ("--start 2021-06-21 10:00", "--set 'simulation.start=2021-06-21 10:00'"),
        ("grid.network=cigre_mv", "--set grid.network=cigre_mv"),
    ],
)
def test_a_natural_mistake_gets_the_line_that_was_meant(cli, typed, meant):
    outcome = cli("run", *typed.split())
    assert (outcome.status, outcome.err.splitlines()[-1]) == (2, f"  hes-mosaik run {meant}")


def test_a_network_s_short_name_gets_its_real_one(cli):
    outcome = cli("run", "--set", "grid.network=cigre_mv")
    assert "--set grid.network=create_cigre_network_mv" in outcome.err

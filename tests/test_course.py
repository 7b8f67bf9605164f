"""Each solution of the course passes, and each starter and wrong answer gets the right hint."""

import copy
import functools
import importlib
import io
import re
import runpy
import sys
from unittest.mock import patch
from zipfile import ZipFile

import pandapower.networks
import pytest
from helpers import ROOT

import hes_mosaik

COURSE, SOLUTIONS, PAGES = ROOT / "course", ROOT / "course-solutions", ROOT / "docs" / "course"
#: A part of the hint that each task of each starter gets.
STARTERS = {
    1: ("from 0.5 to 0.5 MW, but it can go lower", "scores 0.9179, but your function gives 1.0000"),
    2: ("get_data was asked for E_", "finish task 1 first"),
    3: ("mosaik found a cycle", "At time 4 yours gave 5 MW, and not 0"),
    4: ("looks like a voltage", "That is too much"),
    5: ("a value that was 0 s old", "lacks its endurance for 72 h"),
    6: ("It must win back 55 %", "though the battery was neither full nor empty"),
    7: ("should have changed by +4. Yours changed by +0", "finish task 1 first"),
    8: ("A smaller one would do", "are still owed", "finish task 2 first"),
}
POLICY = "8 * now.battery_power_mw * (now.soc - safe_soc)"
SHIFT = '"SoC", time_shifted=True, initial_data=first)'
#: The lesson, the task, a text of the solution, what takes its place, and a part of the hint.
MISTAKES = [
    (1, 1, "[-1.0, 1.0]", "[-1.0, 0.0]", "it can go higher"),
    (1, 1, '"market.bid": 100', '"market.bid": 10', "a battery of 44 MW reached"),
    (1, 1, "return plant.replace", "return SUNNY.replace", "Start from the argument plant"),
    (1, 2, ' - rows["baseline_mw"]', "", "all rise by 10 MW"),
    (1, 2, '["target_mw"]).abs()', '["target_mw"])', "if up and down are swapped"),
    (1, 2, "return 1 - ", "1 - ", "must be a number, but it is None"),
    (2, 1, "* self.step_size / 3600", "* self.step_size", "an hour has 3600 s"),
    (2, 1, 'sum(attrs["P[MW]"]', 'max(attrs["P[MW]"]', "sees only their sum"),
    (2, 1, "len(self.meters) + n", "n", "two entities the same eid"),
    (2, 1, "return time + self.step_size", "return self.step_size", "time of its next step"),
    (2, 2, "power_mw: -power_mw", "power_mw: power_mw", "positive value mean the same"),
    (3, 1, "plant.battery.soc_initial", "0.5", "before the battery has made its first step"),
    (
        3,
        1,
        re.compile(r'"P_set\[MW\]"\)\)\n.*?initial_data=first\)', re.S),
        '"P_set[MW]"), time_shifted=True, initial_data={"P_battery_set[MW]": 0.0})\n'
        '    world.connect(battery, controller, "SoC")',
        "must arrive in its own step",
    ),
    (3, 2, "if time % self", "if (time + self.step_size) % self", "At time 8 yours gave 1 MW"),
    (4, 1, "P_gen[MW]", "P_load[MW]", "power that is fed in raises the voltage"),
    (4, 1, "[0.0, 1.0]", "[-1.0, 1.0]", "for 1 MW more than in the other step"),
    (4, 2, "fits, too_much = 0, 66", "fits, too_much = 20, 21", "There is room for more"),
    (5, 1, "round(delay_s / self.time_resolution)", "round(delay_s)", "was 0 s old"),
    (5, 1, "round(delay_s /", "int(delay_s /", "miss a whole number by a hair"),
    (
        5,
        1,
        "max(time - self.delay, 0)]",
        "time - self.delay] if time >= self.delay else 0",
        "nobody",
    ),
    (5, 2, "(first_short - 1) / 10", "first_short / 10", "That lacks its endurance"),
    (6, 1, POLICY, "now.battery_power_mw * (now.soc - 0.5) / 0.4", "Only +21 % is allowed"),
    (6, 1, POLICY, "7 * (now.soc - 0.5)", "It must win back 55 %"),
    (6, 1, "def policy(now):", 'policy = "steer"\ndef other(now):', "a function that you wrote"),
    (6, 2, "40 * (soc - 0.5)", "0", "only when the battery is full or empty"),
    (6, 2, "return sun_mw, load_mw,", "return load_mw,", "three setpoints, but it returns 2."),
    (7, 1, "change_c_per_h * self.step_hours", "change_c_per_h", "in steps of 15 minutes"),
    (7, 1, "max(self.setpoint_mw, self.min_mw)", "max(self.setpoint_mw, 0)", "as its offer allows"),
    (7, 2, " + own.warming_c_per_h * self.step_hours", "", "beyond the limit"),
    (7, 2, "own.coldest_c) / c_per_mw", "own.coldest_c - 1) / c_per_mw", "a wider range"),
    (8, 1, "key=score_with) / 10", "key=score_with) / 10 - 0.1", "That is too small"),
    (8, 2, "range(1, years + 1)", "range(years)", "are still owed"),
    (8, 3, ' * 8760 / result.intervals["hours"].sum()', "", "is so small that no hour is paid"),
    (8, 3, "return best / 10", "return best / 10 + 1", "The last 0.1 MWh earns"),
]
#: Errors in the student's code: the lesson, the task, the change, and the line and text shown.
ERRORS = [
    (1, 2, "misses_mw.sum()", "misses_mw.sum(", "SyntaxError"),
    (1, 2, 'rows["hes_mw"] -', 'rows["power"] -', "KeyError: 'power'"),
    (1, 1, '"market.bid": 100', '"market.bit": 100', "Did you mean market.bid?"),
    (2, 1, 'sum(attrs["P[MW]"].values())', 'attrs["P[MW]"]', "TypeError"),
    (2, 2, "hes.inverter, meter", "hes.pv, meter", "P[MW]"),
    (3, 1, SHIFT, '"SoC", time_shifted=True)', "initial"),
    (6, 1, POLICY, "now.charge", "charge"),
    (6, 2, "40 * (soc - 0.5)", "40 / (soc - 0.5)", "ZeroDivisionError"),
]


@pytest.fixture(scope="module", autouse=True)
def course():
    """The course can be imported, and its feeder is built only once, since that is slow."""
    network = functools.cache(pandapower.networks.simple_mv_open_ring_net)
    copied = functools.wraps(network.__wrapped__)(lambda: copy.deepcopy(network()))
    with (
        patch.object(sys, "path", [str(COURSE), *sys.path]),
        patch("pandapower.networks.simple_mv_open_ring_net", copied),
    ):
        yield


@pytest.fixture
def check(capfd, monkeypatch):
    """The command's exit status, and each of its verdicts on one line."""

    def call(*words):
        monkeypatch.setattr(sys, "argv", ["check.py", *map(str, words)])
        status = runpy.run_path(str(COURSE / "check.py"))["main"]()
        out, err = capfd.readouterr()
        assert err == ""
        assert "Traceback" not in out
        assert "checks/" not in out
        return status, re.sub(r"\n +", " ", out).splitlines()

    return call


def changed(lesson, old, new):
    pattern = old if isinstance(old, re.Pattern) else re.escape(old)
    text, count = re.subn(pattern, new, (SOLUTIONS / f"lesson{lesson}.py").read_text("utf-8"))
    assert count == 1
    return text


@pytest.mark.parametrize("lesson", STARTERS)
def test_the_solution_passes(lesson, check):
    status, verdicts = check(lesson, SOLUTIONS / f"lesson{lesson}.py")
    assert [": Right. " in verdict for verdict in verdicts] == [True] * len(STARTERS[lesson])
    assert status == 0


@pytest.mark.parametrize("lesson", STARTERS)
def test_the_starter_fails_each_task_with_its_hint(lesson, check):
    status, verdicts = check(lesson)
    assert status == 1
    for verdict, hint in zip(verdicts, STARTERS[lesson], strict=True):
        assert ": Not yet. " in verdict
        assert hint in verdict


@pytest.mark.parametrize("case", MISTAKES, ids=lambda case: f"{case[0]}.{case[1]} {case[-1]}")
def test_a_wrong_answer_gets_its_hint(case, check, write):
    lesson, task, old, new, hint = case
    status, (verdict,) = check(lesson, write(changed(lesson, old, new), "mine.py"), "--task", task)
    assert status == 1
    assert hint in verdict


def test_every_task_has_a_wrong_answer():
    tasks = {(n, task) for n, hints in STARTERS.items() for task in range(1, len(hints) + 1)}
    assert {case[:2] for case in MISTAKES} == tasks


@pytest.mark.parametrize("case", ERRORS, ids=lambda case: f"{case[0]}.{case[1]} {case[-1]}")
def test_a_students_error_is_shown_with_its_line(case, check, write):
    lesson, task, old, new, message = case
    text = changed(lesson, old, new)
    line = text[: text.index(new)].count("\n") + 1
    status, (verdict,) = check(lesson, write(text, "mine.py"), "--task", task)
    assert status == 1
    assert re.search(rf"Line {line} of mine.py|in mine.py, line {line}\b", verdict), verdict
    assert message in verdict


def test_a_missing_file_name_or_task_is_named(check, write):
    assert check(1, "nowhere.py") == (1, ["There is no file nowhere.py."])
    assert "mine.py has no stretch" in check(1, write("", "mine.py"))[1][0]
    assert check(1, "--task", 3) == (1, ["Lesson 1 has the tasks 1 to 2."])


def test_what_the_sizes_score_on_the_real_day(real):
    week = importlib.import_module("kit").WEEK
    day = week.replace({"simulation.duration": None, "signal.file": real / "regd_2020-07-17.csv"})
    small, best, short, enough = (
        hes_mosaik.run(day.replace({"battery.energy_mwh": size})).summary["score"]
        for size in (1.4, 2.2, 3.2, 3.3)
    )
    page = (PAGES / "lesson8.md").read_text("utf-8")
    assert re.findall(r"\| (0\.\d+) \|", page) == [f"{small:.3f}", f"{best:.3f}"]
    assert short < 0.95 <= enough


def test_the_diagrams_are_what_their_script_draws():
    script = runpy.run_path(str(PAGES / "draw.py"))
    drawn = {f"{name}.svg": script["svg"](name) for name in script["DIAGRAMS"]}
    assert {path.name: path.read_text("utf-8") for path in PAGES.glob("*.svg")} == drawn


def test_the_zip_file_holds_the_course_and_no_page_links_to_a_solution():
    archive = ZipFile(io.BytesIO(runpy.run_path(str(ROOT / "docs" / "site_hooks.py"))["zipped"]()))
    files = [path for path in COURSE.rglob("*.*") if "__pycache__" not in path.parts]
    assert {ROOT / name for name in archive.namelist()} == set(files)
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        assert not re.search(r"\]\([^)]*course-solutions", page.read_text("utf-8")), page

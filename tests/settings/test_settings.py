"""Bad settings get one message with the key, the cause and the fix."""

from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hes_mosaik import InputError, Scenario
from hes_mosaik.scenario import keys
from hes_mosaik.settings.durations import from_ms, to_ms


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("battery.power_mv=2", "battery.power_mv is not a setting. Did you mean battery.power_mw?"),
        ("batery.power_mw=2", "Did you mean battery.power_mw?"),
        ("market.mode=S1", "Did you mean control.mode?"),
        ("battery.power_mw", "has no value"),
        ("load.power_mw=-3", "load.power_mw = -3 must be 0 or more"),
        ("pv.rated_mw=nan", "pv.rated_mw = nan must be a plain number"),
        ("pv.rated_mw=true", "must be a number"),
        ("battery.energy_mwh=2,5", "with a decimal point"),
        ("battery.charge_efficiency=95", "for 95 %, write 0.95"),
        ("battery.soc_initial=0.95", "must lie between battery.soc_min = 0.1 and"),
        ("battery.soc_max=0.05", "the wrong way round"),
        ("control.mode=maxflex", "Did you mean max-flex?"),
        ("control.soc_band=[0.6,0.4]", "lower value first"),
        ("control.soc_band=[40,60]", "within 0 and 1"),
        ("market.bid=-1", "0 or more"),
        ("market.bid=envelop", "Did you mean envelope?"),
        ("market.interval=7h", "does not divide a day"),
        ("simulation.duration=4", "Write it with a unit"),
        ("simulation.duration=5s", "a whole number of steps"),
        ("simulation.duration=30000d", "The limits are 1,000,000,000 steps"),
        ("simulation.step=0s", "longer than zero"),
        ("simulation.start=noon", 'Write it as "2020-07-22 10:00"'),
        ("simulation.start=2021-03-14 02:30", "does not exist in America/New_York"),
        ("simulation.start=2021-11-07 01:30", "occurs twice"),
        ("simulation.timezone=Europe/Berln", "Did you mean Europe/Berlin?"),
        ("pv.azimuth_deg=90", "Set pv.tilt_deg too"),
        ("signal.file=absent.csv", "absent.csv does not exist"),
    ],
)
def test_a_bad_setting_stops_the_command_before_it_writes(cli, tmp_path, setting, words):
    status, out, err = cli("run", "--set", setting)
    assert (status, out) == (2, "")
    assert err.startswith("error: ")
    assert words in err
    assert not list(tmp_path.iterdir())


@settings(max_examples=400)
@given(
    st.sampled_from(keys()),
    st.recursive(
        st.one_of(st.text(max_size=8), st.floats(), st.integers(), st.booleans(), st.dates()),
        lambda inner: st.one_of(st.lists(inner, max_size=3), st.dictionaries(st.just("a"), inner)),
        max_leaves=3,
    ),
)
def test_any_value_is_taken_or_refused_by_name(key, value):
    try:
        sections = Scenario().replace({key: value}).to_dict()
    except InputError as error:
        assert key in str(error)  # noqa: PT017, since either outcome is right
    else:
        assert Scenario(**sections).to_dict() == sections


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90s", 90), ("1h30min", 5400), ("1.5 hours", 5400), (timedelta(days=365), 31_536_000)],
)
def test_durations(text, seconds):
    assert to_ms(text) == to_ms(from_ms(1000 * seconds)) == 1000 * seconds


def test_the_paper_s_names_for_the_modes():
    modes = [Scenario(control={"mode": f"S{k}"}).control.mode for k in range(1, 6)]
    assert modes == ["max-flex", "green-load", "self-consume", "curtail", "asymmetric"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_scenario_saved_on_windows(write, tmp_path, encoding):
    text = "# Größe\r\n[battery]\r\npower_mw = 2\r\n[signal]\r\nfile = 'in\\regd.csv'\r\n"
    scenario = Scenario.from_toml(write(text.encode(encoding), "study/a.toml"))
    assert scenario.battery.power_mw == 2
    assert scenario.signal.file == tmp_path / "study" / "in" / "regd.csv"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (r'file = "C:\data\regd.csv"', "Write a path with /"),
        (r'file = "data\regd.csv"', "backslash that TOML read as an escape"),
        ("file = \u201cregd.csv\u201d", "straight quotes"),
        ("scale = 0,01", "decimal points"),
        ("sede = 1", "Did you mean signal.seed?"),
    ],
)
def test_a_scenario_file_says_what_to_change(write, line, words):
    with pytest.raises(InputError, match=r"a\.toml") as caught:
        Scenario.from_toml(write(f"[signal]\n{line}\n", "a.toml"))
    assert words in str(caught.value)


def test_a_path_in_set_counts_from_the_working_directory(cli, write, tmp_path):
    scenario = write("[signal]\nfile = 'other.csv'\n", "study/a.toml")
    assert str(tmp_path / "regd.csv") in cli("run", scenario, "--set", "signal.file=regd.csv").err


@pytest.mark.parametrize(
    "text",
    [
        "21.06.2021 10:00",
        "2021/06/21 10:00",
        "21 Jun 2021 10:00",
        "6/21/2021 10 am",
        "June 21, 2021 10:00",
        "21/06/2021 10:00",
    ],
)
def test_a_moment_may_have_any_spelling_with_one_meaning(text):
    start = Scenario(simulation={"start": text}).simulation.start
    assert start.isoformat() == "2021-06-21T10:00:00"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("05/06/2021 10:00", '"2021-05-06 10:00" or "2021-06-05 10:00"'),
        ("21 Jun 10:00", "is not a date"),
        ("June 2021", "is not a date"),
        ("21 Jun 2021 10:00 IST", "is not a date"),
    ],
)
def test_a_moment_with_two_meanings_or_with_parts_missing_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        Scenario(simulation={"start": text})


def test_a_moment_s_offset_has_the_sign_that_people_mean():
    start = Scenario(simulation={"start": "05.06.2021 10:00 UTC+2"}).simulation.start
    assert start.isoformat() == "2021-06-05T10:00:00+02:00"


def test_numbers_in_place_of_a_file_are_told_of_series():
    with pytest.raises(InputError, match="or from Python a pandas Series"):
        Scenario(signal={"file": [-1.0, 1.0]})

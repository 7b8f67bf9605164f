"""However a signal was saved, it gives the same values at the same moments."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlwt
from helpers import run, sampled, scenario, series
from pytest import approx

from hes_mosaik import InputError
from hes_mosaik.inputs.tables import files
from hes_mosaik.market.signal import read_measured
from hes_mosaik.system.inputs import reader_of

TIMES = pd.date_range("2020-07-22 12:59:30", periods=30, freq="2s")
VALUES = np.round(np.sin(np.arange(30)), 4)
FRAME = pd.DataFrame({"time": TIMES, "regd": VALUES})
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")


def csv(times=TIMES, **options):
    return FRAME.assign(time=times).to_csv(index=False, **options)


def saved(method, frame=FRAME, **options):
    data = io.BytesIO()
    getattr(frame, method)(data, **options)
    return data.getvalue()


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return data.getvalue()


def old_excel(frame):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Dynamic")
    for row, cells in enumerate([frame.columns, *frame.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(data)
    return data.getvalue()


SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": csv(sep="\t", lineterminator="\r\n").encode("utf-16"),
    "cp1252": CLEAN.replace("regd", "Größe").encode("cp1252"),
    "german": csv(sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S"),
    "quoted decimal commas": csv(decimal=","),
    "upper case and spaces": CLEAN.upper().replace(",", " , "),
    "am and pm": csv(date_format="%m/%d/%Y %I:%M:%S %p"),
    "day first": csv(date_format="%d/%m/%y %H:%M:%S"),
    "month names": csv(date_format="%d-%b-%Y %H:%M:%S"),
    "utc": csv(TIMES + pd.Timedelta("4h"), date_format="%Y-%m-%dT%H:%M:%SZ"),
    "zone names": csv(TIMES + pd.Timedelta("6h"), date_format="%Y-%m-%d %H:%M:%S CEST"),
    "offset": csv(TIMES.tz_localize("America/New_York")),
    "unix seconds": csv(TIMES.tz_localize("America/New_York").asi8 // 10**9),
    "excel serials": csv((TIMES - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")),
    "empty rows": CLEAN.replace("\n", "\n\n,\n"),
    "title and footer": f"Export of 2020, part 1\n\n{CLEAN}\nSource: the control room\n",
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "reversed": FRAME[::-1].to_csv(index=False),
    "repeated row": pd.concat([FRAME, FRAME[5:6]]).to_csv(index=False),
    "no header": csv(header=False),
    "row numbers": FRAME.to_csv(),
    "date and time apart": FRAME.assign(time=TIMES.time, date=TIMES.date).to_csv(index=False),
    "beside reg-a": FRAME.assign(rega=0.1).to_csv(index=False),
    "xlsx": saved("to_excel", index=False),
    "parquet": saved("to_parquet"),
    "parquet with an index": saved("to_parquet", FRAME.set_index("time")),
    "zip": zipped(b_csv=FRAME[:9].to_csv(index=False), a_csv=FRAME[9:].to_csv(index=False)),
}


def read(source, **changes):
    """The run's start on the local clock, and its signal."""
    case = reader_of(scenario(signal__file=source, **changes))
    return case.clock.format_time(0), read_measured(case).sample(0, case.clock.steps).tolist()


@pytest.mark.parametrize("name", SAME)
def test_a_long_table(write, name):
    assert read(write(SAME[name], "signal.dat")) == ("2020-07-22 12:59:30", VALUES.tolist())


def test_a_series():
    zoned = pd.Series(VALUES, TIMES.tz_localize("America/New_York").tz_convert("Asia/Tokyo"))
    assert read(zoned) == read(pd.Series(VALUES, TIMES)) == ("2020-07-22 12:59:30", VALUES.tolist())


def test_files_without_dates(write):
    assert read(write(csv(TIMES.time))) == ("2021-06-21 12:59:30", VALUES.tolist())
    for text in ("0.5\n-0.25\n1\n", "signal\n0,5\n-0,25\n1\n"):
        assert read(write(text)) == ("2021-06-21 10:00", [0.5, -0.25, 1])


def pjm_layout(first_day, days=3, heading="%Y-%m-%d"):
    """A value every 10 minutes that tells its wall-clock time. The last row is midnight again."""
    clock = pd.date_range("2000-01-01", periods=145, freq="10min").strftime("%H:%M:%S")
    columns = {
        day.strftime(heading): (144 * k + np.arange(145)) / 1000
        for k, day in enumerate(pd.date_range(first_day, periods=days))
    }
    return pd.DataFrame({"": clock, **columns})


def thousandths(source, **changes):
    values = sampled("signal", signal__file=source, simulation__step="10min", **changes)
    return np.round(1000 * values).tolist()


@pytest.mark.parametrize("heading", ["%Y-%m-%d", "%m/%d/%Y"])
@pytest.mark.parametrize(
    "save",
    [
        lambda frame: frame.to_csv(index=False),
        lambda frame: saved("to_excel", frame, index=False),
        old_excel,
        lambda frame: zipped(august_xls=old_excel(frame), readme_txt="Notes"),
    ],
    ids=["csv", "xlsx", "xls", "zip"],
)
def test_pjm_s_layout_drops_the_repeated_last_row(write, save, heading):
    path = write(save(pjm_layout("2017-08-01", heading=heading)), "month.bin")
    assert thousandths(path) == list(range(432))
    assert read(path)[0] == "2017-08-01 00:00"


def test_pjm_s_layout_with_excel_s_own_times(write):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet, frame = book.add_sheet("Dynamic"), pjm_layout("2017-08-01", 1)
    sheet.write(0, 1, pd.Timestamp("2017-08-01"), xlwt.easyxf(num_format_str="M/D/YY"))
    for row, value in enumerate(frame.iloc[:, 1]):
        sheet.write(row + 1, 0, row / 144, xlwt.easyxf(num_format_str="h:mm:ss"))
        sheet.write(row + 1, 1, value)
    book.save(data)
    assert thousandths(write(data.getvalue())) == list(range(144))


def test_seconds_since_midnight_are_not_serial_dates(write):
    assert read(write(csv(36001.5 + 2 * np.arange(30))))[1] == VALUES.tolist()


def test_a_fill_value_that_the_scale_would_bring_into_range():
    assert read(series([5000, -9999, -10000]), signal__scale=5e-5)[1] == [0.25, 0.25, -0.5]


def test_a_folder_of_months(write):
    both = pjm_layout("2017-08-31", 2)
    paths = [write(both.iloc[:, [0, k]].to_csv(index=False), f"year/{3 - k}.csv") for k in (1, 2)]
    assert thousandths(paths[0].parent) == thousandths(paths) == list(range(288))


def test_pjm_s_layout_when_the_clocks_go_forward(write):
    frame = pjm_layout("2021-03-13")
    frame.loc[12:17, "2021-03-14"] = np.nan
    assert thousandths(write(frame.to_csv(index=False))) == [*range(156), *range(162, 432)]


def test_pjm_s_layout_when_the_clocks_go_back(write):
    path = write(pjm_layout("2021-11-06").to_csv(index=False))
    assert thousandths(path) == [*range(156), *range(150, 432)]
    warnings = run(signal__file=path, simulation__step="10min").summary["warnings"]
    assert "the hour before is repeated" in warnings[0]


@pytest.mark.parametrize("day", ["2021-03-14", "2021-11-07"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_long_table_on_the_wall_clock_across_a_change(write, day, order):
    times = pd.date_range(day, periods=40, freq="10min", tz="America/New_York").tz_localize(None)
    frame = pd.DataFrame({"time": times, "regd": np.arange(40) / 1000})[::order]
    assert thousandths(write(frame.to_csv(index=False))) == list(range(40))


def test_short_gaps_are_bridged_and_counted(write):
    holed = FRAME.assign(regd=np.where(FRAME.index == 3, -9999.9, VALUES)).drop([10, 11])
    result = run(signal__file=write(holed.to_csv(index=False)))
    assert result.timeseries["signal"][[3, 10, 11, 12]].tolist() == VALUES[[2, 9, 9, 12]].tolist()
    signal = result.summary["inputs"]["signal"]
    assert (signal["gaps_bridged"], signal["gap_seconds"]) == (2, 6)
    assert "bridged 2 gaps" in result._repr_html_()


def test_a_long_gap_matters_only_inside_the_run(write):
    options = {"signal__max_gap": "4s"}
    path = write(FRAME.drop(range(10, 20)).to_csv(index=False))
    with pytest.raises(InputError, match="no data from 2020-07-22 12:59:50 to 2020-07-22 13:00:10"):
        read(path, **options)
    assert read(path, **options, simulation__duration="20s")[1] == VALUES[:10].tolist()


@pytest.mark.parametrize(
    ("text", "words", "remedy"),
    [
        (
            csv().replace("2020-07-22", "03/04/2020"),
            "signal.date_order",
            {"date_order": "day-first"},
        ),
        (
            FRAME.assign(a=VALUES, b=0.1).drop(columns="regd").to_csv(),
            "signal.column",
            {"column": "a"},
        ),
        (FRAME.assign(regd=100 * VALUES).to_csv(), "signal.scale = 0.01", {"scale": 0.01}),
        (FRAME.assign(regd=5 * VALUES).to_csv(), "outside [-1, 1]", {"scale": 0.2}),
        (
            FRAME.assign(logged=TIMES + pd.Timedelta("1s")).to_csv(),
            "signal.time_column",
            {"time_column": "time"},
        ),
    ],
    ids=["date order", "column", "percent", "megawatts", "time column"],
)
def test_what_is_ambiguous_names_the_setting_that_decides_it(write, text, words, remedy):
    with pytest.raises(InputError) as caught:
        read(write(text))
    assert words in str(caught.value)
    changes = {f"signal__{key}": value for key, value in remedy.items()}
    assert read(write(text), **changes)[1] == approx(VALUES)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            CLEAN + "2020-07-22 12:59:32,0.5\n",
            "two values for 2020-07-22 12:59:32, in rows 3 and 32",
        ),
        (CLEAN.replace("0.8415", "0.8x15"), "row 3, regd: '0.8x15' is not a number"),
        (CLEAN.replace("12:59:34", "12:69:34"), "row 4, time"),
        (CLEAN.replace("0.8415", "0,8415"), "row 3, has 3 cells"),
        ("time,regd\n", "no rows of numbers"),
        ("", "is empty"),
        (csv(date_format="%m/%d/%Y %H:%M"), "lost their seconds"),
        (b"%PDF-1.7", "Export it as CSV"),
        (SAME["xlsx"][:500], "damaged"),
        (SAME["parquet"][:500], "damaged"),
    ],
    ids=range(10),
)
def test_a_fault_is_named_with_its_place(write, content, words):
    with pytest.raises(InputError, match=r"input\.csv") as caught:
        read(write(content))
    assert words in str(caught.value)


def test_other_steps_take_the_value_in_force():
    assert read(series([0.1, 0.2], "4s"))[1] == [0.1, 0.1, 0.2, 0.2]
    assert read(series([0.1, 0.2, 0.3, 0.4], "1s"))[1] == [0.1, 0.3]


def test_a_file_that_ends_too_soon(write):
    with pytest.raises(InputError, match='simulation.duration = "1min" or less, or set signal.rep'):
        read(write(CLEAN), simulation__duration="2min")
    assert read(write(CLEAN), simulation__duration="2min", signal__repeat=True)[1] == [*VALUES] * 2


def test_start_lines_a_file_up_with_another_day(write):
    changes = {"simulation__start": "2023-01-01 00:00", "signal__start": "2020-07-22 13:00"}
    assert read(write(CLEAN), **changes) == ("2023-01-01 00:00", VALUES[15:].tolist())


def test_limits_on_size(write, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 10_000)
    for content, verb in (
        (CLEAN * 20, "holds"),
        (zipped(a_csv=CLEAN * 20), "unpacks to"),
        (SAME["xlsx"], "unpacks to"),
    ):
        with pytest.raises(InputError, match=f"{verb} .* over the limit"):
            read(write(content))


def test_a_stray_cell_far_away_is_refused(write):
    data = saved("to_excel", FRAME[:1], startrow=900_000, startcol=9000)
    with pytest.raises(InputError, match="Delete the stray cells"):
        read(write(data))


def test_pjm_s_own_file(real):
    path = real / "rega_2017-08_wide.csv"
    table = pd.read_csv(path, index_col=0)
    values = sampled(
        "signal", signal__file=path, signal__start="2017-08-02 16:00", simulation__duration="1h"
    )
    assert values == approx(table.iloc[:1800, 1].to_numpy())


def test_inspect_can_be_told_that_a_table_is_an_imbalance(cli, write):
    path = write("time,mw\n2021-06-21 10:00,-999\n2021-06-21 10:15,500\n")
    assert "-999 to 500" in cli("inspect", path, "--as", "imbalance").out

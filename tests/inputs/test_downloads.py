"""Binary downloads that are read as they are, and downloads that went wrong."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.io import savemat

from hes_mosaik import InputError
from hes_mosaik.inputs.signal import read_signal
from hes_mosaik.settings.sections import Signal

VALUES = [0.5, -0.25, 1.0, 0.0]
DAY = "20250428.frequency.i16"


def mat(compress=False, **variables):
    savemat(stream := io.BytesIO(), variables, do_compression=compress)
    return stream.getvalue()


def counts(*first, seconds=86_400):
    return np.pad(first, (0, seconds - len(first))).astype("<i2").tobytes()


def signal(path, holds="signal", **options):
    return read_signal(path, Signal(**options), "UTC", holds=holds)


def utc_ms(text):
    return pd.Timestamp(text, tz="UTC").value // 10**6


@pytest.mark.parametrize(
    "data",
    [
        mat(x=VALUES),
        mat(True, x=np.array(VALUES, np.float32)[:, None], title="a day", gain=2),
        mat(day={"Signal_day": VALUES, "price": [9, 9, 9, 9]}),
    ],
    ids=["row", "compressed column", "struct"],
)
def test_a_matlab_vector_is_a_signal_whose_step_is_not_guessed_in_silence(write, data):
    found = signal(write(data, "day.mat"))
    assert (found.values.tolist(), found.step_ms) == (VALUES, 2000)
    assert "signal.step" in found.notes[0]
    assert not signal(write(data, "day.mat"), step="4s").notes


def test_the_longest_array_is_read_unless_another_is_named(write):
    path = write(mat(long=VALUES, short=[0.1, 0.2]), "day.mat")
    assert "read long, the longest" in signal(path).notes[0]
    assert signal(path, column="short").values.tolist() == [0.1, 0.2]


def test_matlab_s_datenum_gives_the_times(write):
    noon = 737_994.5  # datenum(2020, 7, 22, 12, 0, 0)
    found = signal(write(mat(t=noon + np.arange(4) * 2 / 86_400, regd=VALUES), "day.mat"))
    assert (found.times_ms - utc_ms("2020-07-22 12:00")).tolist() == [0, 2000, 4000, 6000]


def test_counts_are_tenths_of_a_millihertz_from_german_midnight(write):
    found = signal(write(counts(-1570, -32768, 200), DAY), "frequency")
    assert found.values[:2].tolist() == [49.843, 50.02]
    assert (found.times_ms[:2] - utc_ms("2025-04-27 22:00")).tolist() == [0, 2000]
    assert "signal.timezone" in found.notes[0]


def test_a_setting_or_the_archive_s_folder_says_whose_midnight_it_is(write):
    turkish = signal(write(counts(1), DAY), "frequency", timezone="Europe/Istanbul")
    assert (turkish.first_ms, list(turkish.notes)) == (utc_ms("2025-04-27 21:00"), [])
    assert not signal(write(counts(1), f"netztransparenz/2025/04/{DAY}"), "frequency").notes


def test_a_folder_of_counts_is_joined_across_the_change_of_the_clocks(write):
    write(counts(1, seconds=90_000), "days/20251026.frequency.i16")
    write("{}", "days/20251026.meta.json")
    found = signal(write(counts(2), "days/20251027.frequency.i16").parent, "frequency")
    assert np.array_equal(found.times_ms, utc_ms("2025-10-25 22:00") + 1000 * np.arange(176_400))


def test_a_download_counts_in_a_folder_or_a_zip_only_if_no_table_is_there(write, tmp_path):
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        archive.writestr("day.mat", mat(x=VALUES))
    assert signal(tmp_path / "day.zip").values.tolist() == VALUES
    write(mat(x=VALUES), "both/day.mat")
    assert signal(write("0.1\n0.2\n", "both/day.csv").parent).values.tolist() == [0.1, 0.2]


BAD = {
    "cut short": ("day.mat", mat(x=np.zeros(99))[:300], "as it was downloaded"),
    "no numbers": ("day.mat", mat(title="a day"), "no array of numbers"),
    "7.3": ("day.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM\0\0", "'-v7'"),
    "matrix": ("day.mat", mat(x=np.zeros((9, 2))), '"x(1)", "x(2)". Set signal.column'),
    "page": ("day.mat", b"\n<!DOCTYPE html>\n<script></script>", "Download raw file"),
    "pointer": (DAY, b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    "part of a day": (DAY, counts(1)[:1001], "has 1,001 bytes"),
    "renamed": ("blackout.i16", counts(1), "keep its name"),
    "no such day": ("20250231.frequency.i16", counts(1), "keep its name"),
    "no signal": (DAY, counts(1), "Set market.service"),
}


@pytest.mark.parametrize("case", BAD)
def test_a_bad_download_is_named_with_its_fix(write, case):
    name, data, words = BAD[case]
    with pytest.raises(InputError) as caught:
        signal(write(data, name))
    assert name in str(caught.value)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("download", "table", "holds"),
    [
        ("param_day_21.mat", "regd_2020-07-22.csv", "signal"),
        ("param.mat", "regd_2020-07-17.csv", "signal"),
        (DAY, "frequency_2025-04-28.csv", "frequency"),
    ],
)
def test_a_real_download_equals_its_table(real, download, table, holds):
    if not (path := next(real.rglob(download), None)):
        pytest.skip(f"{download} is not among the real inputs")
    found, known = signal(path, holds), signal(real / table, holds)
    assert np.abs(found.values - known.values).max() == approx(0, abs=5.1e-7)
    assert np.array_equal(found.times_ms - found.first_ms, known.times_ms - known.first_ms)
    assert holds == "signal" or found.first_ms == known.first_ms

"""data/prepare_real.py, on made-up downloads and on the real ones."""

import io
import runpy
import shutil

import numpy as np
import pytest
from helpers import DATA, ROOT
from scipy.io import savemat

SCRIPT = runpy.run_path(str(DATA / "prepare_real.py"))
FILES = {file.name: file for file in SCRIPT["FILES"]}
REGD, LMP = FILES["regd_2020-07-17.csv"], FILES["pjm_lmp_2022-07.xlsx"]
FREQUENCY, SETPOINT = FILES["frequency_2025-04-28.csv"], FILES["afrr_setpoint_2025-05-01.csv"]


def mat(**variables):
    savemat(stream := io.BytesIO(), variables)
    return stream.getvalue()


def setpoints():
    clocks = (f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in range(86_400))
    return "Time,MW,POS,NEG,AGC\r\n" + "".join(f"01.05.2025;{c},-99,9,9,0.1\r\n" for c in clocks)


@pytest.fixture
def prepare(tmp_path, capsys):
    """Made-up downloads are not the published ones, so their checksums are left out."""

    def call(*files, is_checked=False, options=()):
        files = [file if is_checked else file._replace(sha256=None) for file in files]
        return SCRIPT["main"]([str(tmp_path), *options], files), *capsys.readouterr()

    return call


def test_each_kind_of_download_becomes_its_table(prepare, write, tmp_path):
    write(mat(Signal_day=np.pad([0.12345678, -1], (0, 43_198))), REGD.download)
    write(np.pad([-1570, -32768, 1], (0, 86_397)).astype("<i2").tobytes(), FREQUENCY.download)
    write(setpoints(), SETPOINT.download)
    status, out, _ = prepare(REGD, FREQUENCY, SETPOINT, options=["--out", str(tmp_path / "new")])
    assert (status, out.count("Made ")) == (0, 3)
    signal, hz, mw = (
        (tmp_path / "new" / file.name).read_text().splitlines()
        for file in (REGD, FREQUENCY, SETPOINT)
    )
    assert signal[1:3] == ["2020-07-17 00:00:00,0.123457", "2020-07-17 00:00:02,-1.0"]
    assert [row.removeprefix("28.04.2025;00:00:") for row in hz[1:4]] == [
        *("00;49,843", "01;", "02;50,0001")
    ]
    assert (len(mw), mw[-1]) == (86_401, "01.05.2025;23:59:59;-99")


def test_what_is_missing_is_listed_with_the_link_that_the_docs_give(prepare):
    status, out, _ = prepare(*FILES.values())
    assert (status, out.count("Missing: ")) == (0, len(FILES))
    page = (ROOT / "docs" / "real-data.md").read_text("utf-8")
    for file in FILES.values():
        assert file.link in out
        assert f"({file.link})" in page
        assert f"`{file.name}`" in page


def test_a_user_s_different_file_is_left_alone(prepare, write, tmp_path):
    write("theirs", LMP.download)
    assert prepare(LMP)[1].startswith("Made")
    assert "up to date" in prepare(LMP)[1]
    write("mine", LMP.name)
    status, _, err = prepare(LMP)
    assert (status, (tmp_path / LMP.name).read_text()) == (1, "mine")
    assert LMP.name in err
    assert "other content" in err
    assert "--out" in err


BAD = {
    "is empty": (REGD, b""),
    "is a web page": (REGD, b"\n\n<!DOCTYPE html>"),
    "Git LFS": (LMP, b"version https://git-lfs.github.com/spec/v1"),
    "variable Signal_day": (REGD, mat(other=[1, 2])),
    "has 2 values": (REGD, mat(Signal_day=[1, 0])),
    "has 3 bytes": (FREQUENCY, b"\0\0\0"),
    "each second": (SETPOINT, b"01.05.2025;00:00:00,17,9,9,0.1\n"),
    "another file of that name": (LMP, b"August"),
}


@pytest.mark.parametrize("words", BAD)
def test_a_bad_download_is_named_and_makes_nothing(prepare, write, tmp_path, words):
    file, data = BAD[words]
    path = write(data, file.download)
    status, _, err = prepare(file, is_checked=True)
    assert (status, list(tmp_path.iterdir())) == (1, [path])
    assert str(path) in err
    assert words in err
    assert file.link in err


@pytest.mark.parametrize("name", [name for name, file in FILES.items() if file.sha256])
def test_a_real_download_gives_the_file_that_the_figures_come_from(prepare, real, tmp_path, name):
    file = FILES[name]
    is_renamed = file.convert in (bytes, SCRIPT["text"])
    if not (source := next(real.rglob(name if is_renamed else file.download), None)):
        pytest.skip(f"{file.download} is not among the real inputs")
    shutil.copyfile(source, tmp_path / file.download)
    assert prepare(file, is_checked=True)[0] == 0
    assert (tmp_path / name).read_bytes() == (real / name).read_bytes()

"""Turns downloads of real data into the files that the docs' commands name.

    python data/prepare_real.py FOLDER [--out FOLDER]

It fetches nothing itself. docs/real-data.md says what the files are and whose they are.
"""

import argparse
import hashlib
import io
import re
import struct
import sys
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from urllib.parse import quote

DAY_SECONDS = 86_400
GAP = -32768  # in a file of frequency counts


class BadDownloadError(Exception):
    """Its text follows the file's name in a message."""


def _table(heading: str, rows: list[str]) -> bytes:
    return "\n".join([heading, *rows, ""]).encode()


def _clock(second: int) -> str:
    return f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"


def regd(day: str, data: bytes) -> bytes:
    """The variable Signal_day has a value every 2 s from midnight."""
    from scipy.io import loadmat

    try:
        values = loadmat(io.BytesIO(data))["Signal_day"].astype(float).ravel().round(6).tolist()
    except Exception:  # scipy meets a damaged file with errors of every kind
        raise BadDownloadError("is no whole MATLAB file with a variable Signal_day") from None
    if len(values) != DAY_SECONDS // 2:
        raise BadDownloadError(f"has {len(values):,} values, and a day has {DAY_SECONDS // 2:,}")
    start = datetime.fromisoformat(day)
    rows = [f"{start + timedelta(seconds=2 * k)},{value}" for k, value in enumerate(values)]
    return _table("time,regd", rows)


def frequency(day: str, data: bytes) -> bytes:
    """Each second has a little-endian 16-bit count of 0.1 mHz from 50 Hz."""
    if len(data) != 2 * DAY_SECONDS:
        raise BadDownloadError(f"has {len(data):,} bytes, and a day has {2 * DAY_SECONDS:,}")
    rows = []
    for second, (count,) in enumerate(struct.iter_unpack("<h", data)):
        hz = "" if count == GAP else f"{50 + count / 10_000:.4f}".removesuffix("0")
        rows.append(f"{day};{_clock(second)};{hz.replace('.', ',')}")
    return _table("DATE;TIME;FREQUENCY_[HZ]", rows)


def setpoint(day: str, data: bytes) -> bytes:
    """The copy has a semicolon inside its time, and three more columns after the setpoint."""
    text = data.decode(errors="replace")
    found = re.findall(rf"(?m)^{re.escape(day)};([\d:]{{8}}),(-?[\d.]*),", text)
    if [clock for clock, _ in found] != [_clock(second) for second in range(DAY_SECONDS)]:
        raise BadDownloadError(f"does not have one setpoint for each second of {day}")
    rows = [f"{day};{clock};{mw}" for clock, mw in found]
    return _table("DATE;TIME;GERMANY_aFRR_SETPOINT_[MW]", rows)


def text(data: bytes) -> bytes:
    """git on Windows changes the line ends."""
    return data.replace(b"\r\n", b"\n")


class Source(NamedTuple):
    repository: str  # on GitHub
    commit: str


class RealFile(NamedTuple):
    name: str
    source: Source
    path: str
    convert: Callable[[bytes], bytes]
    #: How the SHA-256 of the prepared file starts. None where it has not been checked.
    sha256: str | None

    @property
    def download(self) -> str:
        return PurePosixPath(self.path).name

    @property
    def link(self) -> str:
        repository, commit = self.source
        return f"https://github.com/{repository}/raw/{commit}/{quote(self.path)}"


LYU = Source("Rick10119/Real-time-operation-strategy-of-virtual-power-plants", "5e4008e8")
LYU_FAST = Source(
    "Rick10119/Integrating-Fast-response-Capability-into-Virtual-Power-Plant-Operation-"
    "for-Ancillary-Services",
    "cd326284",
)
PVLIB = Source("pvlib/pvlib-python", "6382338a")
FREKANS = Source("murathany90/frekans", "4b89290")
HU_SETPOINT = Source("zhaoming-hu/project_work", "1858bef4")
HU_PRICES = Source("zhaoming-hu/project_work", "ddab6bf6")

FILES = [
    RealFile(
        "regd_2020-07-22.csv",
        LYU,
        "data_prepare/param_day_21.mat",
        partial(regd, "2020-07-22"),
        "abf14530d124f440",
    ),
    RealFile(
        "regd_2020-07-17.csv",
        LYU_FAST,
        "data_prepare/param.mat",
        partial(regd, "2020-07-17"),
        "60c755bd7cb2afb6",
    ),
    RealFile(
        "pjm_regulation_prices_2022-07.xlsx",
        LYU,
        "data_prepare/regulation_market_results.xlsx",
        bytes,
        "cf7a9785063772b3",
    ),
    RealFile(
        "pjm_lmp_2022-07.xlsx", LYU, "data_prepare/rt_hrl_lmps.xlsx", bytes, "0e3c389384a879a8"
    ),
    RealFile(
        "midc_2018-10-14.txt", PVLIB, "tests/data/midc_20181014.txt", text, "e708134a2a4c98c8"
    ),
    RealFile("nsrdb_2023.csv", PVLIB, "tests/data/test_read_psm4.csv", text, "c624b85bbf72c265"),
    RealFile(
        "frequency_2025-04-28.csv",
        FREKANS,
        "data/netztransparenz/2025/04/20250428.frequency.i16",
        partial(frequency, "28.04.2025"),
        "1dcf2f7e124ff5c1",
    ),
    RealFile(
        "afrr_setpoint_2025-05-01.csv",
        HU_SETPOINT,
        "data/SRL_Soll_20250501.csv",
        partial(setpoint, "01.05.2025"),
        None,
    ),
    RealFile(
        "afrr_capacity_2025-05-01.xlsx",
        HU_PRICES,
        "data/capacity_price&capacity_bids/"
        "RESULT_OVERVIEW_CAPACITY_MARKET_aFRR_2025-05-01_2025-05-01.xlsx",
        bytes,
        "11fd2c9dd20e4ab1",
    ),
]


def converted(file: RealFile, data: bytes) -> bytes:
    if not data:
        raise BadDownloadError("is empty")
    if re.match(rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html)", data[:200]):
        raise BadDownloadError("is a web page, not the data that the page shows")
    if data.startswith(b"version https://git-lfs"):
        raise BadDownloadError("is a Git LFS pointer, not the data")
    content = file.convert(data)
    # A download's name says nothing of its dates, and the name that it gets here does.
    if file.sha256 and not hashlib.sha256(content).hexdigest().startswith(file.sha256):
        raise BadDownloadError("is cut short, was saved again, or is another file of that name")
    return content


def prepare(file: RealFile, download: Path, target: Path) -> str:
    """Writes the target unless it is there. Returns what to tell the user."""
    content = converted(file, download.read_bytes())
    if target.exists():
        if target.read_bytes() != content:
            raise FileExistsError(0, "it is there already, with other content", str(target))
        return f"Kept {target}, which is up to date."
    target.parent.mkdir(parents=True, exist_ok=True)
    # A full disk must not leave half a file under the name that the commands use.
    unfinished = target.with_name(f".{target.name}.part")
    unfinished.write_bytes(content)
    unfinished.replace(target)
    return f"Made {target} from {download.name}."


def main(arguments: Sequence[str] | None = None, files: Sequence[RealFile] = FILES) -> int:
    """1 if a file could not be made from its download. A missing download is no failure."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="where the downloads are")
    parser.add_argument("--out", type=Path, help="where the files go (default: FOLDER)")
    options = parser.parse_args(arguments)
    if not options.folder.is_dir():
        parser.error(f"{options.folder} is not a folder. Name the one that holds the downloads.")
    missing, faults = [], []
    for file in files:
        download = options.folder / file.download
        target = (options.out or options.folder) / file.name
        try:
            if download.exists():
                print(prepare(file, download, target))
            elif target.exists():
                print(f"Kept {target}. It is not checked, since {file.download} is not there.")
            else:
                missing.append(
                    f"Missing: {file.download}, for {file.name}. Get it from\n  {file.link}"
                )
        except BadDownloadError as error:
            faults.append(f"{download} {error}. Download it again from\n  {file.link}")
        except ImportError as error:
            faults.append(
                f"{download} needs {error.name}. Run this with the Python that has hes-mosaik."
            )
        except OSError as error:
            faults.append(
                f"{file.name} was not made. {error.filename or target}: {error.strerror}. "
                "Move that away, or name another folder with --out."
            )
    for line in missing:
        print(line, flush=True)
    for line in faults:
        print(f"error: {line}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__" and (status := main()):
    sys.exit(status)

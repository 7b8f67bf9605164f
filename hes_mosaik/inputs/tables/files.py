"""Opens what a setting names (files, folders, zips, workbooks) as text or a known binary file."""

import csv
import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.support.text import to_utf8

MAX_FILE_BYTES = 2**30  # a year of 2 s signal in one long CSV file is 0.45 GiB
MAX_ZIP_BYTES = 2**33  # all members of a zip, unpacked
MAX_SHEET_CELLS = 50_000_000  # a month in PJM's layout has 1.4 million

_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".epw", ".tm2", ".xlsx", ".xlsm", ".xls"}
_SUFFIXES |= {".parquet", ".zip"}
#: These count only where there is no other data, since they often lie beside what was made of them.
_RAW_SUFFIXES = {".mat", ".i16"}
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DAMAGED_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)


class Blob(NamedTuple):
    name: str
    data: bytes  # Parquet, MATLAB, 16-bit counts, or else UTF-8 text

    @property
    def is_parquet(self) -> bool:
        return self.data.startswith(b"PAR1")


def is_matlab(data: bytes) -> bool:
    return data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI")


def is_counts(name: str, data: bytes) -> bool:
    """Bare 16-bit numbers have no header, so only their file's name tells them."""
    return name.lower().endswith(".i16") and re.search(rb"[\0-\x08]", data) is not None


def blobs(source: Path | tuple[Path, ...], reading: Reading) -> Iterator[Blob]:
    """The tables in `source`, one at a time, so that only one is ever in memory."""
    for path in source if isinstance(source, tuple) else (source,):
        try:
            files = _folder(path, reading) if path.is_dir() else [path]
        except OSError as error:
            raise _unreadable(path, reading, error) from None
        for file in files:
            yield from _opened(str(file), read_bytes(file, reading), reading)


def _is_data(name: str, suffixes: set[str]) -> bool:
    path = PurePosixPath(name)
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    return path.suffix.lower() in suffixes and not hidden and path.stem.lower() != "readme"


def _data_among(names: list[str]) -> list[str]:
    usual = [name for name in names if _is_data(name, _SUFFIXES)]
    return usual or [name for name in names if _is_data(name, _RAW_SUFFIXES)]


def _folder(path: Path, reading: Reading) -> list[Path]:
    names = [file.name for file in path.iterdir() if file.is_file()]
    files = sorted(path / name for name in _data_among(names))
    if not files:
        raise InputError(
            f"{reading.key}: the folder {path} holds no data file ({listing(sorted(_SUFFIXES))})."
        )
    return files


def _unreadable(path: Path, reading: Reading, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(
            f"{reading.key}: {path} does not exist. A relative path counts from the scenario "
            "file that holds it, or else from the working directory."
        )
    return InputError(f"{reading.key}: cannot read {path}: {error.strerror}.")


def read_bytes(path: Path, reading: Reading) -> bytes:
    try:
        _check_size(str(path), path.stat().st_size, MAX_FILE_BYTES, "holds")
        with path.open("rb") as file:
            # A pipe or a device has no size to check beforehand.
            data = file.read() if path.is_file() else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise _unreadable(path, reading, error) from None
    _check_size(str(path), len(data), MAX_FILE_BYTES, "holds")
    reading.checksums[str(path)] = hashlib.sha256(data).hexdigest()
    return data


def _check_size(name: str, size: int, limit: int, verb: str) -> None:
    if size > limit:
        raise InputError(
            f"{name} {verb} {size / 2**30:.3g} GiB, over the limit of {limit / 2**30:.3g} GiB. "
            "Split it, for instance by month, and name the folder."
        )


def check_unpacked_size(name: str, archive: zipfile.ZipFile, limit: int) -> None:
    _check_size(name, sum(info.file_size for info in archive.infolist()), limit, "unpacks to")


def _opened(name: str, data: bytes, reading: Reading, nested: bool = False) -> Iterator[Blob]:
    _check_download(name, data)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        try:
            yield from _unzipped(name, data, reading, nested)
        except InputError:
            raise
        except _DAMAGED_ZIP as error:
            raise InputError(f"{name} is a damaged or locked zip or workbook ({error}).") from None
    elif data.startswith(_OLD_EXCEL):
        yield from _sheets(name, data, reading)
    elif data.startswith(b"PAR1") or is_matlab(data) or is_counts(name, data):
        yield Blob(name, data)
    else:
        data = to_utf8(data)
        if b"\0" in data and data[:100].decode("latin-1").partition("\n")[0].isprintable():
            data = data.replace(b"\0", b"") if b"\n\0" in data else data  # a logger's lost line
        if b"\0" in data[:4096] or data.startswith(b"%PDF"):
            raise InputError(
                f"{name} is not text, Excel, Parquet, MATLAB or zip. Export it as CSV."
            )
        yield Blob(name, data)


def _check_download(name: str, data: bytes) -> None:
    """A link to a repository often gives something else under the file's name."""
    if re.match(rb"(?i)\s*<!doctype html", data[:200]) and b"<script" in data:
        raise InputError(
            f"{name} is a web page, not the data that the page shows. Download the file itself; "
            'on GitHub, use "Download raw file".'
        )
    if data.startswith(b"version https://git-lfs"):
        raise InputError(
            f"{name} is a Git LFS pointer, not the data. Run git lfs pull, or download the file "
            "from its page."
        )


def _unzipped(name: str, data: bytes, reading: Reading, nested: bool) -> Iterator[Blob]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = sorted(archive.namelist())
    if "[Content_Types].xml" in members:
        check_unpacked_size(name, archive, MAX_FILE_BYTES)
        _check_extent(name, archive)
        yield from _sheets(name, data, reading)
        return
    if nested:
        raise InputError(f"{name} is a zip inside a zip. Unpack the outer one.")
    check_unpacked_size(name, archive, MAX_ZIP_BYTES)
    if not (members := _data_among(members)):
        raise InputError(f"{name} holds no data file ({listing(sorted(_SUFFIXES))}).")
    for member in members:
        inner = f"{name}/{member}"
        _check_size(inner, archive.getinfo(member).file_size, MAX_FILE_BYTES, "unpacks to")
        yield from _opened(inner, archive.read(member), reading, nested=True)


def _check_extent(name: str, workbook: zipfile.ZipFile) -> None:
    """A stray cell far away makes a small file into a huge sheet."""
    for member in workbook.namelist():
        if member.startswith("xl/worksheets/"):
            with workbook.open(member) as sheet:
                found = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            if found:
                width = sum((c - 64) * 26**k for k, c in enumerate(reversed(found[1])))
                if width * int(found[2]) > MAX_SHEET_CELLS:
                    raise InputError(
                        f"{name} has a sheet that reaches to cell {(found[1] + found[2]).decode()},"
                        f" over the limit of {MAX_SHEET_CELLS:,} cells. Delete the stray cells, "
                        "or export the data as CSV."
                    )


def _cell(value: object) -> object:
    """Excel keeps times as fractions of a day, so they come back a hair off the second."""
    if value == date(1900, 1, 1):  # one whole day
        return "24:00:00"
    if isinstance(value, datetime | time):
        moment = value if isinstance(value, datetime) else datetime.combine(datetime.min, value)
        if not 5000 < moment.microsecond < 995_000:
            moment = (moment + timedelta(milliseconds=500)).replace(microsecond=0)
        return moment if isinstance(value, datetime) else moment.time()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return " ".join(value.split()) if isinstance(value, str) else value


def _sheets(name: str, data: bytes, reading: Reading) -> Iterator[Blob]:
    """The sheet that holds the data, or one for each month."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if (wanted := reading.options.sheet) is not None:
            chosen = [sheet for sheet in names if sheet.lower() == wanted.lower()]
        else:
            chosen = [sheet for sheet in names if re.search(reading.sheet_pattern, sheet, re.I)]
        sheets = {sheet: book.get_sheet_by_name(sheet) for sheet in chosen or names}
        if not chosen and wanted is None:  # a sheet of notes is far smaller than the data
            tallest = max(sheet.height for sheet in sheets.values())
            chosen = [key for key, sheet in sheets.items() if sheet.height * 20 >= tallest > 0]
        are_months = len(chosen) > 1 and all(re.fullmatch(_MONTH, key, re.I) for key in chosen)
        if len(chosen) != 1 and not are_months:
            raise InputError(
                f"{name} has the sheets {listing(names)}. "
                f"Set {reading.prefix}sheet to the one that holds the data."
            )
        for key in chosen:
            rows = sheets[key].to_python(skip_empty_area=False)
            yield _as_text(f"{name}, sheet {key}" if are_months else name, rows)
    except CalamineError as error:
        raise InputError(f"{name} is not a workbook that can be read ({error}).") from None
    if len(names) > 1 and wanted is None and not are_months:
        reading.note(f'read the sheet "{chosen[0]}"; {reading.prefix}sheet picks another.')


def _as_text(name: str, rows: list[list[Any]]) -> Blob:
    """Tab-separated, with the same row numbers."""
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        [f"{cell!r}".removesuffix(".0") if type(cell) is float else _cell(cell) for cell in row]
        for row in rows
    )
    return Blob(name, text.getvalue().encode())

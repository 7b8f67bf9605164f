"""A long text file read a piece at a time, since its cells take far more room than its values."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from hes_mosaik.inputs.formats import recognised
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.tables import layout
from hes_mosaik.inputs.tables.files import MAX_FILE_BYTES, Blob
from hes_mosaik.inputs.tables.table import Table, read_table
from hes_mosaik.inputs.time.periods import read_stamps
from hes_mosaik.inputs.time.stamps import Dating, Stamps
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS
from hes_mosaik.support.arrays import Bools
from hes_mosaik.support.text import to_utf8

PIECE_BYTES = 2**23
_LOOKS = 16  # lines from each piece that all pieces are shown

#: Reads the rows of a table that are marked. The others are there to be compared with.
Reader = Callable[[Table, Stamps, Bools], Samples]


def in_pieces(source: object, reading: Reading, read: Reader) -> list[Samples] | None:
    """None unless the source is one long file of text with a date in each row."""
    if not isinstance(source, Path) or not source.is_file():
        return None
    if not 3 * PIECE_BYTES < source.stat().st_size <= MAX_FILE_BYTES:
        return None
    start = next(_blocks(source))
    if b"\0" in start[:4096] or start.startswith((b"PK", b"PAR1")) or start.count(b"\n") < 1000:
        return None
    lines = layout.first_lines(to_utf8(start))
    if (delimiter := layout.delimiter_of(lines)) == " ":
        return None
    skipped = layout.find_layout(str(source), lines, delimiter).lines_before_data
    *head, _ = start.split(b"\n", skipped)
    first = read_table(Blob(str(source), to_utf8(b"\n".join(start.split(b"\n", 1000)[:1000]))))
    if len(first.header) > 20 or first.rows[0] != skipped + 1:
        return None
    return _read(source, reading, read, head)


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(PIECE_BYTES) + file.readline():
            yield block


def _read(path: Path, reading: Reading, read: Reader, head: list[bytes]) -> list[Samples] | None:
    # Lines from all over the file go before each piece, so that all read dates and decimals alike.
    checksum, line, looks = hashlib.sha256(), 1, {}
    for block in _blocks(path):
        checksum.update(block)
        starts = np.append(0, np.flatnonzero(np.frombuffer(block, np.uint8) == 10) + 1)
        first = len(head) if line == 1 else 0
        for k in range(first, len(starts) - 40, len(starts) // _LOOKS + 1):  # short of any footer
            looks[line + k] = block[starts[k] : starts[k + 1] - 1]
        line += len(starts) - 1
    reading.checksums[str(path)] = checksum.hexdigest()
    above, parts = b"\n".join([*head, *looks.values(), b""]), []
    count, line, body, done = len(head) + len(looks), len(head) + 1, b"", 0
    for block in _blocks(path):
        body += block if done else block.split(b"\n", len(head))[-1]
        done += len(block)
        table = recognised(read_table(Blob(str(path), to_utf8(above + body))), reading)
        is_own = table.rows > count
        of_looks = np.array([0] * (len(head) + 1) + list(looks))[table.rows[~is_own]]
        table = replace(table, rows=np.append(of_looks, table.rows[is_own] - count - 1 + line))
        if (stamps := read_stamps(table, reading)) is None or stamps.dating is not Dating.DATED:
            return None
        if done < path.stat().st_size:  # end by day, so that no change of the clock is cut in two
            by_day = np.flatnonzero(is_own & (stamps.times_ms % DAY_MS >= 4 * HOUR_MS))
            if len(by_day) < 2:
                continue
            is_own[by_day[-1] :] = False
            ends = np.flatnonzero(np.frombuffer(body, np.uint8) == 10)
            body = body[ends[table.rows[by_day[-1]] - line - 1] + 1 :]
            line = int(table.rows[by_day[-1]])
        parts.append(read(table, stamps, is_own))
    return parts

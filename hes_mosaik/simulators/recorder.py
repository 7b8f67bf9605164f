"""`HesRecorder`: keeps a row a step."""

import csv
import json
import time
from collections.abc import Callable
from operator import itemgetter
from pathlib import Path
from typing import Any, ClassVar

from hes_mosaik.errors import InputError
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator
from hes_mosaik.support.text import spreadsheet_text

#: Some steps' `columns`, the `run_seconds` so far, and whether the world's last step `is_last`.
Chunk = dict[str, Any]

_CHUNK_STEPS = 250
_CHUNK_SECONDS = 0.5  # so that a slow run shows on a live page


class Recorder(Model):
    """Makes a column of any input. A dict, such as a `record`, makes one for each key."""

    params: ClassVar = {
        "file": "A CSV file to write. Its first column is `seconds` since the world's start.",
        "sink": "Used by `add_hes` to collect the rows.",
    }
    takes_any_input = True

    def __init__(
        self,
        simulator: Simulator,
        file: str | None = None,
        sink: Callable[[Chunk], None] | str | None = None,
    ) -> None:
        if file is None and sink is None:
            raise InputError('a Recorder needs somewhere to write, such as file="rows.csv".')
        self._file, self._sink = None if file is None else Path(file), sink
        self._step_seconds = simulator.step_ms / 1000
        self._rows: list[dict[str, Any]] = []
        self._written, self._due = 0, 0.0
        self._began: float | None = None
        for path in (file, sink):
            if path is not None and not callable(path):
                try:
                    Path(path).write_bytes(b"")
                except OSError as error:
                    raise InputError(
                        f"the recorder cannot write {path}: {error.strerror}. One that runs as "
                        "its own process must see the same folders as the world."
                    ) from None

    def step(self, inputs: Inputs) -> Outputs:
        now = time.perf_counter()
        self._began = self._began or now
        row: dict[str, Any] = {}
        for attr, senders in inputs.data.items():
            value = next(iter(senders.values())) if len(senders) == 1 else inputs.sole(attr)[1]
            cells = value if type(value) is dict else {attr: inputs.one(attr)}
            if row and not row.keys().isdisjoint(cells):
                twice = min(row.keys() & cells.keys())
                raise inputs.fault(attr, f"makes a second column {twice}. Use another Recorder.")
            row.update(cells)
        if self._rows and len(row) != len(self._rows[0]):
            odd = min(row.keys() ^ self._rows[0].keys())
            raise inputs.fault(odd, "is missing in some steps. Its sender must give it in all.")
        self._rows.append(row)
        # A process of its own may be ended as soon as the world is, so do not wait for that.
        if len(self._rows) == _CHUNK_STEPS or inputs.is_last or now > self._due:
            self._due = now + _CHUNK_SECONDS
            self._flush(inputs.is_last)
        return {}

    def finish(self) -> None:
        if self._rows:
            self._flush(is_last=False)

    def _flush(self, is_last: bool) -> None:
        rows, self._rows = self._rows, []
        if self._file is not None:
            with self._file.open("a", encoding="utf-8", newline="") as file:
                writer, names = csv.writer(file), list(rows[0])
                if not self._written:
                    writer.writerow(map(spreadsheet_text, ["seconds", *names]))
                for step, row in enumerate(rows, self._written):
                    cells = (spreadsheet_text(row[name]) for name in names)
                    writer.writerow([step * self._step_seconds, *cells])
        self._written += len(rows)
        chunk = {
            "columns": {name: list(map(itemgetter(name), rows)) for name in rows[0]},
            "run_seconds": time.perf_counter() - (self._began or 0.0),
            "is_last": is_last,
        }
        if callable(self._sink):
            self._sink(chunk)
        elif self._sink is not None:
            with Path(self._sink).open("a", encoding="utf-8") as file:
                file.write(json.dumps(chunk) + "\n")


class HesRecorder(Simulator):
    models = (Recorder,)

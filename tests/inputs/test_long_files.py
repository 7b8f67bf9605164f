"""A long file is read in pieces, and gives what it would give as a whole."""

import numpy as np
import pandas as pd
import pytest
from helpers import scenario

from hes_mosaik import InputError
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.series import pieces
from hes_mosaik.market.signal import load_samples


@pytest.fixture
def both_ways(monkeypatch):
    def read(file):
        whole = load_samples(scenario(signal__file=file), InputCache())
        monkeypatch.setattr(pieces, "PIECE_BYTES", 40_000)
        monkeypatch.setattr("hes_mosaik.inputs.signal.tables", None)  # so it cannot fall back
        return whole, load_samples(scenario(signal__file=file), InputCache())

    return read


def lines(form, start="2021-11-04"):
    """Ten days of minutes across autumn's change of the clock."""
    times = pd.date_range(start, periods=14_400, freq="1min", tz="America/New_York")
    values = np.random.default_rng(0).uniform(-1, 1, len(times))
    return [f"{time},{value:.4f}" for time, value in zip(times.strftime(form), values, strict=True)]


@pytest.mark.parametrize(
    ("form", "order", "ending"),
    [("%Y-%m-%d %H:%M", 1, "\n"), ("%d/%m/%Y,%H:%M", 1, "\r\n"), ("%Y-%m-%dT%H:%M%z", -1, "\n")],
)
def test_the_same_as_a_whole(write, both_ways, form, order, ending):
    header = "date,time,regd" if "," in form else "time,regd"
    whole, parts = both_ways(
        write(ending.join(["A title", header, *lines(form)[::order], "The end"]))
    )
    assert len(whole.values) == 14_400
    np.testing.assert_array_equal(parts.times_ms, whole.times_ms)
    np.testing.assert_array_equal(parts.values, whole.values)
    assert (parts.checksums, parts.notes, parts.end_ms) == (
        whole.checksums,
        whole.notes,
        whole.end_ms,
    )


def test_a_fault_names_its_row_in_the_file(write, monkeypatch):
    rows = lines("%Y-%m-%d %H:%M")
    rows[9001] += "x"
    monkeypatch.setattr(pieces, "PIECE_BYTES", 40_000)
    with pytest.raises(InputError, match="row 9003, regd"):
        load_samples(scenario(signal__file=write("\n".join(["time,regd", *rows]))), InputCache())

"""A mangled file gives the right data or a clear message, and never a traceback."""

import numpy as np
import pytest
from helpers import DATA, scenario
from hypothesis import given, settings
from hypothesis import strategies as st
from test_signal_files import SAME

from hes_mosaik import InputError
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.weather import default_file, read_weather
from hes_mosaik.market.pricing import load_lmp
from hes_mosaik.market.signal import load_samples


def head(path, lines=30):
    return b"\n".join(path.read_bytes().split(b"\n")[:lines]) + b"\n"


FILES = {
    "long": ("signal", head(DATA / "synthetic_signal.csv")),
    "wide": ("signal", head(DATA / "synthetic_signal_pjm_layout.csv")),
    "german": ("signal", SAME["german"].encode()),
    "xlsx": ("signal", SAME["xlsx"]),
    "zip": ("signal", SAME["zip"]),
    "parquet": ("signal", SAME["parquet"]),
    "table": ("weather", head(DATA / "synthetic_weather.csv", 100)),
    "tmy3": ("weather", head(default_file())),
    "lmp": ("lmp", head(DATA / "synthetic_lmp.csv")),
}
SCRAPS = [b"", b",", b";", b'"', b"\n", b" ", b"\0", b"\xff", b"-", b"9", b".", b":", b"e9", b"nan"]


def read(folder, kind, content):
    (path := folder / "mangled").write_bytes(content)
    key = "prices__lmp_file" if kind == "lmp" else f"{kind}__file"
    own = scenario(**{key: path})
    if kind == "weather":
        return read_weather(InputCache(), path, own.weather, own.pv, own.simulation.timezone)
    return (load_lmp if kind == "lmp" else load_samples)(own, InputCache())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("mangled")


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=60)
@given(data=st.data())
def test_any_damage(folder, name, data):
    kind, content = FILES[name]
    for _ in range(data.draw(st.integers(1, 3))):
        at, cut = (
            data.draw(st.integers(0, len(content))),
            data.draw(st.sampled_from([0, 1, 9, 9999])),
        )
        content = content[:at] + data.draw(st.sampled_from(SCRAPS)) + content[at + cut :]
    try:
        samples = read(folder, kind, content)
    except InputError as error:
        assert "mangled" in str(error) or ".file" in str(error)  # noqa: PT017
    else:
        assert np.isfinite(samples.values).all()
        assert (np.diff(samples.times_ms) > 0).all()


@pytest.mark.parametrize("name", ["long", "wide", "german", "table", "lmp"])
@settings(max_examples=40)
@given(data=st.data())
def test_damage_to_one_row_changes_no_other(folder, name, data):
    kind, content = FILES[name]
    clean, lines = read(folder, kind, content), content.split(b"\n")
    row = data.draw(st.integers(1, len(lines) - 2))
    at = data.draw(st.integers(0, len(lines[row])))
    lines[row] = lines[row][:at] + data.draw(st.sampled_from(SCRAPS)) + lines[row][at + 1 :]
    try:
        found = read(folder, kind, b"\n".join(lines))
    except InputError:
        return
    before, after = ({*zip(s.times_ms, s.values, strict=True)} for s in (clean, found))
    assert len(before - after) <= (2 if name == "wide" else 1)

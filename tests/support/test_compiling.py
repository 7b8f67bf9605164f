"""Machine code is kept on disk, and is never older than the Python that is loaded."""

import numba
import pytest
from helpers import copy_of_the_package, edit, python

from hes_mosaik.support.compiling import compiled, digest

HEAD = """
import pathlib, hes_mosaik as h
def plant(engine):
    return h.Scenario(simulation={"engine": engine, "duration": "2min"}, grid={"network": "none"})
def load_mwh(engine):
    return round(h.run(plant(engine)).summary["load_mwh"], 9)
"""


def test_a_file_edited_while_python_is_open_leaves_no_old_physics(tmp_path):
    options = copy_of_the_package(tmp_path)
    while_open = """
before = load_mwh("composite")
path = pathlib.Path("hes_mosaik/assets/base.py")
path.write_text(path.read_text().replace("floor_mw, self.rated_mw)", "floor_mw, 0.001)"))
print(before, load_mwh("fast"))
"""
    before, loaded = map(float, python(HEAD + while_open, **options).split())
    assert loaded == before > 0.01
    anew = """
print(load_mwh("fast"))
from hes_mosaik.support import compiling
print(sum(sum(f.stats.cache_misses.values()) for (_, top), f in compiling._JITTED.items() if top))
"""
    edited_mwh, misses = python(HEAD + anew, **options).split()
    assert 0 < float(edited_mwh) <= 0.001 / 30 + 1e-9
    assert int(misses) > 0
    assert python(HEAD + anew, **options).split() == [edited_mwh, "0"]
    edit(tmp_path / "hes_mosaik/support/numerics.py", "return ", "return 0.0 * ")
    assert python(HEAD + anew, **options).split()[0] == "0.0"


def test_the_digest_follows_every_value_that_a_function_reaches():
    def of(gain=1.0, table=(1.0, 2.0), helper=lambda x: x):
        return digest(lambda x: gain * table[0] * helper(x))

    changed = [of(gain=2.0), of(table=(1.0, 3.0)), of(table=[1.0, 4.0]), of(helper=lambda x: -x)]
    assert of() == of()
    assert len({of(), *changed}) == 5


def test_it_compiles_where_no_cache_can_be_written(monkeypatch):
    def refuse(locator):
        raise PermissionError

    def double(value):
        return 2 * value

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", refuse)
    with pytest.raises(RuntimeError):
        numba.njit(double, cache=True)
    assert compiled(double)(2) == 4

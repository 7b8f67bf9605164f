"""The rules of docs/architecture.md."""

import ast
import os
import shutil
import subprocess
import sys

import numba
import pytest
from helpers import ROOT

import hes_mosaik
from hes_mosaik.support import numerics

PACKAGE = ROOT / "hes_mosaik"
#: Each may import from the layers before it. Modules that are not named are the base.
LAYERS = [
    {"settings"},
    {"assets", "control", "market"},
    {"plant"},
    {"scenario"},
    {"inputs"},
    {"grid"},
    {"assembly"},
    {"report"},
    {"results"},
    {"simulators"},
    {"engines"},
    {"studies"},
    {"cli"},
]
TREES = {path: ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(part):
    return next((number for number, names in enumerate(LAYERS, 1) if part in names), 0)


def test_imports_point_one_way():
    wrong = []
    for path, tree in TREES.items():
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for name in imports(tree) if own not in ("__init__", "__main__") else ():
            library, _, rest = name.partition(".")
            part = rest.partition(".")[0]
            if library == "hes_mosaik":
                is_allowed = part == own or layer(part) < max(layer(own), 1)
            elif library.startswith("mosaik"):
                is_allowed = own in ("simulators", "engines")
            else:
                is_allowed = layer(own) != 2 or library not in ("pandas", "matplotlib", "pathlib")
            wrong += [f"{path.name} imports {name}"] * (not is_allowed)
    assert wrong == []


def python(code, **options):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, check=True, **options).stdout


def test_import_and_help_load_nothing_heavy():
    code = "import sys, hes_mosaik.cli as c; c.build_parser().format_help(); print(*sys.modules)"
    heavy = {"pandapower", "numba", "pvlib", "matplotlib", "numpy", "pandas", "mosaik", "pydantic"}
    assert not heavy & set(python(code).split())


def test_every_public_name_exists():
    assert all(getattr(hes_mosaik, name) for name in hes_mosaik.__all__)


def test_the_cache_s_digest_covers_every_function_that_loops_share():
    covered = {path for pattern in numerics.EQUATIONS for path in PACKAGE.glob(pattern)}
    shared = {
        path
        for path, tree in TREES.items()
        for node in tree.body
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_")
        if "jitable" in map(ast.unparse, node.decorator_list)
    }
    assert shared
    assert shared <= covered


def test_an_edit_in_another_file_never_leaves_stale_physics(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "hes_mosaik", ignore=shutil.ignore_patterns("__pycache__"))
    code = (
        "import hes_mosaik.probe as probe\n"
        "print(probe.loop(), sum(probe.loop.stats.cache_hits.values()))"
    )
    (tmp_path / "hes_mosaik" / "probe.py").write_text(
        "from hes_mosaik.assets.load import consumption_mw\n"
        "from hes_mosaik.support.numerics import compiled\n"
        "@compiled\ndef loop(): return consumption_mw(3.0, -1.0)\n"
    )
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}
    assert [python(code, **options) for _ in range(2)] == ["0.0 0\n", "0.0 1\n"]
    load = tmp_path / "hes_mosaik" / "assets" / "load.py"
    load.write_text(load.read_text().replace("0.0, rated_mw", "0.25, rated_mw"))
    assert python(code, **options) == "0.25 0\n"


def test_it_compiles_where_no_cache_can_be_written(monkeypatch):
    def refuse(locator):
        raise PermissionError

    def double(value):
        return 2 * value

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", refuse)
    with pytest.raises(RuntimeError):
        numba.njit(double, cache=True)
    assert numerics.compiled(double)(2) == 4

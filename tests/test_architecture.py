"""The rules of docs/architecture.md."""

import ast
import graphlib
import re

import pytest
from helpers import ROOT, python

import hes_mosaik

PACKAGE = ROOT / "hes_mosaik"
#: Each may import from the layers before it. Modules that are not named are the base.
LAYERS = [
    {"support"},
    {"settings"},
    {"inputs"},
    {"assets"},
    {"control"},
    {"market"},
    {"area"},
    {"plant"},
    {"scenario"},
    {"grid", "bids"},
    {"system"},
    {"report"},
    {"results"},
    {"simulators"},
    {"world"},
    {"engines"},
    {"studies"},
    {"cli"},
]
EQUATIONS = ("assets", "control", "market", "area", "plant")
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
                is_allowed = own in ("simulators", "world", "engines")
            else:
                is_equation = own in EQUATIONS and path.name != "files.py"
                is_allowed = not is_equation or library not in ("pandas", "matplotlib")
            wrong += [f"{path.name} imports {name}"] * (not is_allowed)
    assert wrong == []


def test_import_and_help_load_nothing_heavy():
    code = "import sys, hes_mosaik.cli as c; c.build_parser().format_help(); print(*sys.modules)"
    heavy = {"pandapower", "numba", "pvlib", "matplotlib", "numpy", "pandas", "mosaik", "pydantic"}
    assert not heavy & set(python(code).split())


def test_every_public_name_exists():
    assert all(getattr(hes_mosaik, name) for name in hes_mosaik.__all__)


def test_no_modules_import_each_other():
    """Not even inside functions. An asset's folder counts as one module."""
    modules = {
        ".".join(p.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): p
        for p in TREES
    }

    def folder_or_module(name):
        while name and name not in modules:
            name = name.rpartition(".")[0]
        return ".".join(name.split(".")[:3]) if name.startswith("hes_mosaik.assets.") else name

    graph = {}
    for name, path in modules.items():
        needs = {folder_or_module(other) for other in imports(TREES[path])}
        graph.setdefault(own := folder_or_module(name), set()).update(
            needs - {own, "", "hes_mosaik"}
        )
    graphlib.TopologicalSorter(graph).prepare()


#: Where each may be named, beside the file formats: its own folder, and where it is registered.
HOMES = {
    r"wind(?!ow|ing| \d)": (
        "assets/wind/", "assets/__init__.py", "scenario.py", "simulators/__init__.py",
        "simulators/wind.py", "simulators/converter.py", "inputs/tables/stated.py",
        # Released names: `Now`, `Outlook`, `add_hes` and `Hes`.
        "control/policies/own.py", "bids/own.py", "world/wiring.py", "world/handle.py",
    ),
    "vehicle": ("assets/vehicles/", "assets/__init__.py", "assets/load/__init__.py"),
    r"fcr|afrr|\"(regulation|dc|dm|dr)\"": ("market/products/", "studies/hosting/"),
}  # fmt: skip


@pytest.mark.parametrize("pattern", HOMES)
def test_a_part_is_named_only_where_it_lives(pattern):
    files = (
        p.relative_to(PACKAGE).as_posix()
        for p in TREES
        if re.search(pattern, p.read_text("utf-8"), re.I)
    )
    assert [
        name for name in files if not name.startswith((*HOMES[pattern], "inputs/formats/"))
    ] == []


def test_one_file_touches_mosaik_s_private_parts():
    private = r"\._(async_world|factory|proxy|proxies|channel|out)\b|sim_process"
    assert [p.name for p in TREES if re.search(private, p.read_text("utf-8"))] == [
        "mosaik_internals.py"
    ]

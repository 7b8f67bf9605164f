"""The rules of docs/architecture.md."""

import ast

from helpers import ROOT, copy_of_the_package, edit, python

import hes_mosaik

PACKAGE = ROOT / "hes_mosaik"
#: Each may import from the layers before it. Modules that are not named are the base.
LAYERS = [
    {"support"},
    {"settings"},
    {"assets"},
    {"control", "market"},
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
EQUATIONS = ("assets", "control", "market", "plant")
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
                is_allowed = own not in EQUATIONS or library not in ("pandas", "matplotlib")
            wrong += [f"{path.name} imports {name}"] * (not is_allowed)
    assert wrong == []


def test_import_and_help_load_nothing_heavy():
    code = "import sys, hes_mosaik.cli as c; c.build_parser().format_help(); print(*sys.modules)"
    heavy = {"pandapower", "numba", "pvlib", "matplotlib", "numpy", "pandas", "mosaik", "pydantic"}
    assert not heavy & set(python(code).split())


def test_every_public_name_exists():
    assert all(getattr(hes_mosaik, name) for name in hes_mosaik.__all__)


WITH_A_HEATER = """
import hes_mosaik, numpy as np
plant = hes_mosaik.Scenario(
    simulation={"duration": "10min"}, heater={"power_mw": 1}, grid={"network": "none"}
)
fast, *others = (
    hes_mosaik.run(plant.replace({"simulation.engine": engine}))
    for engine in ("fast", "composite", "mosaik")
)
rows = fast.timeseries.drop(columns="time")
for other in others:
    assert np.allclose(other.timeseries[rows.columns], rows, 0, 1e-9)
assert np.allclose(rows.hes_mw, rows.pv_mw + rows.battery_mw - rows.load_mw - rows.heater_mw)
assert np.isclose(fast.summary["heater_mwh"], 0.2 / 6 + rows.heat_mwh.iloc[-1] - 0.005)
print(rows.heat_mwh.max().round(9), rows.flex_up_mw.iloc[0])
"""


def test_the_page_s_asset_is_one_file_and_one_line(tmp_path):
    options, assets = copy_of_the_package(tmp_path), tmp_path / "hes_mosaik" / "assets"
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    (assets / "heater.py").write_text(page.split("```python\n")[1].split("```")[0], "utf-8")
    edit(assets / "__init__.py", "\n)\n", '\n    "heater",\n)\n')
    assert python(WITH_A_HEATER, **options).split() == ["0.01", "7.0"]

import copy
import functools
import gc
import os
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import matplotlib
import pytest
from browser import CHROMIUM, chromium
from helpers import ROOT
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from hes_mosaik.cli import main

matplotlib.use("agg")
gc.set_threshold(100_000)  # with so many libraries loaded, each collection is slow
# It would draw from the constants of the modules that earlier tests happened to import.
providers._get_local_constants = lambda: providers._local_constants
settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=60,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("quick", settings.get_profile("seeded"), max_examples=8)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real():
    """The folder of real inputs. They are other people's, so the project does not hold them."""
    folder = Path(os.environ.get("HES_MOSAIK_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "regd_2020-07-22.csv").exists():
        pytest.skip("no real inputs here; HES_MOSAIK_DATA names their folder (docs/real-data.md)")
    return folder.absolute()


@pytest.fixture(scope="session", autouse=True)
def simbench_is_read_once():
    """It takes seconds to read a network, and many tests use the same one."""
    import simbench  # only here, so that the process that shares out the tests does not load it

    read = functools.cache(simbench.get_simbench_net)
    with patch.object(simbench, "get_simbench_net", lambda code: copy.deepcopy(read(code))):
        yield


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    with chromium(tmp_path_factory.mktemp("chromium")) as opened:
        yield opened


@pytest.fixture(autouse=True)
def pictures_are_not_rendered(request, monkeypatch):
    """They are drawn, but rendering takes seconds a page. tests/report does that."""
    is_report = request.path.parent.name == "report" and "cli" not in request.fixturenames
    if not is_report and not request.node.get_closest_marker("renders"):
        monkeypatch.setattr("hes_mosaik.report.page.image", lambda picture, description: "")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty working directory."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capsys.readouterr()
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return call


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a file, and returns its path."""

    def to_file(content, name="input.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return to_file

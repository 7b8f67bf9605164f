"""The docs' samples run and print what stands beside them, and the references match the code."""

import ast
import asyncio
import doctest
import filecmp
import inspect
import io
import re
import runpy
import shlex
import socket
import subprocess
import sys
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from types import ModuleType

import pytest
from helpers import COMMAND, DATA, ROOT, background, run, script, wait_for

import hes_mosaik

PATHS = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
PAGES = {path.stem: path for path in PATHS}
assert len(PAGES) == len(PATHS), "two pages have one name"
TEXTS = {name: path.read_text("utf-8") for name, path in PAGES.items()}
#: A block of code, and the block of text right after it, which is what it prints.
SAMPLE = re.compile(r"```(\w+)\n((?:(?!```).)*)```(?:\s*```text\n(.*?)```)?", re.S)
#: Added to each command whose output is not shown, to cut it short.
SHORTER = {
    "run": "--set simulation.duration=1min --set output.every=",
    "sweep": "--set simulation.duration=1min --set grid.network=none",
    "size": "--set simulation.duration=1h",
    "paper": "--set simulation.step=1h",
    "hosting": "--set simulation.duration=1min",
    "bid": "--set simulation.duration=2h",
}
#: These build an environment, which .ci/check_install.py does in the same way.
INSTALLING = ("python3 -m venv", "py -m venv", "source ", r".venv\Scripts\activate", "pip install")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return str(server.getsockname()[1])


def assert_shown(shown, printed):
    """Lines may wrap elsewhere, and `...` stands for anything."""
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.OutputChecker().check_output(shown, printed, flags), f"It prints:\n{printed}"


class Reader:
    """Does what a page says, in a folder that looks like the project's."""

    def __init__(self, cli, request, stack, monkeypatch):
        self.cli, self.request, self.stack, self.patch = cli, request, stack, monkeypatch
        self.names, self.ports = {}, {port: free_port() for port in ("5678", "8786", "8787")}

    def follow(self, language, text, shown):
        text = re.sub("|".join(self.ports), lambda found: self.ports[found[0]], text)
        if name := re.search(r'"(frequency_[\d-]+\.csv)"', text):
            text = text.replace(
                name[1], (self.request.getfixturevalue("real") / name[1]).as_posix()
            )
        if language == "pycon":
            example = doctest.DocTestParser().get_doctest(text, self.names, "docs", None, 0)
            assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0, text
            return
        if language == "python":
            printed = self.python(text)
        elif language == "toml":
            Path("page.toml").write_text(text)
            printed = self.command("hes-mosaik run page.toml", bool(shown))
        else:
            assert language in ("sh", "bat"), text
            lines = text.replace("\\\n", "").splitlines()
            printed = "".join(self.command(line, bool(shown)) or "" for line in lines)
        if shown or (language == "python" and "print(" in text):
            assert_shown(shown, printed)

    def python(self, text):
        if '"__main__:' in text:  # mosaik looks for the sample's simulator in that module
            self.patch.setitem(sys.modules, "__main__", main := ModuleType("__main__"))
            self.names = vars(main)
        code = compile(text, "<docs>", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
        with redirect_stdout(io.StringIO()) as stream:
            if inspect.iscoroutine(outcome := eval(code, self.names)):
                asyncio.run(outcome)
        return stream.getvalue()

    def command(self, line, is_whole):
        """What the line prints, if it is one of our commands."""
        if line.startswith(INSTALLING):
            return None
        program, *words = shlex.split(line.removeprefix(".venv/bin/"), comments=True)
        if program == "make":
            recipe = subprocess.check_output(["make", "-ns", *words], cwd=ROOT, text=True)
            if words == ["demo"]:  # the others run this test, or have test_site.py
                return self.command(recipe.splitlines()[-1], is_whole)
        elif words[:1] == ["serve"]:
            server = self.stack.enter_context(background(*COMMAND, *filter("&".__ne__, words)))
            assert "listening" in server.stdout.readline()
        elif program == "dask":
            local = ["--dashboard-address", "127.0.0.1:0"] * (words[0] == "worker")
            dask = [sys.executable, "-m", "dask", *words[:-1], *local]
            self.stack.enter_context(background(*dask, stdout=None, stderr=None))
            wait_for(self.has_scheduler)
        elif words[:1] == ["-m"] and words[1].startswith("benchmarks"):
            self.patch.syspath_prepend(ROOT)
            self.patch.setattr(sys, "argv", [*words[1:], "--quick"])
            runpy.run_module(words[1], run_name="__main__")
        elif words[:1] == ["check.py"]:  # the course's, which fails on a starter
            options = {"cwd": ROOT / "course", "capture_output": True, "text": True}
            return subprocess.run([sys.executable, *words], **options).stdout
        elif program == "python":
            self.patch.syspath_prepend((ROOT / words[0]).parent)
            self.patch.setattr(sys, "argv", words)
            script(ROOT / words[0])
        else:
            assert program == "hes-mosaik"
            words = [self.with_real_file(word) for word in words]
            self.patch.setattr("webbrowser.open", lambda address: None)
            words += ["--set=simulation.speed=1000"] if "--live" in words else []
            words += [] if is_whole else SHORTER.get(words[0], "").split()
            outcome = self.cli(*words)
            assert outcome.status == 0, outcome.err
            return outcome.out
        return None

    def with_real_file(self, word):
        key, _, name = word.partition("=")
        if name.startswith(("regd_", "midc_", "nsrdb_", "pjm_", "frequency_", "afrr_")):
            return f"{key}={self.request.getfixturevalue('real') / name}"
        if word.endswith(".mat"):
            found = next(self.request.getfixturevalue("real").rglob(word), None)
            return str(found or pytest.skip(f"{word} is not among the real inputs"))
        if name.startswith("scenarios/"):
            return f"{key}={ROOT / name}"
        return str(ROOT / word) if word.startswith(("data/", "scenarios/")) else word

    def has_scheduler(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", int(self.ports["8786"]))) == 0


@pytest.mark.parametrize("name", [name for name, text in TEXTS.items() if "```" in text])
def test_every_sample_runs(name, cli, request, monkeypatch):
    text = re.sub('"(scenarios|data)/', rf'"{ROOT.as_posix()}/\1/', TEXTS[name])
    blocks = SAMPLE.findall(text)
    assert sum(4 if shown else 2 for *_, shown in blocks) == text.count("```")
    with ExitStack() as stack:
        reader = Reader(cli, request, stack, monkeypatch)
        for block in blocks:
            reader.follow(*block)


def test_every_link_leads_somewhere():
    for name, text in TEXTS.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            path = PAGES[name].parent / target if target else PAGES[name]
            assert path.exists(), f"{name} links to {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_reference_pages_equal_the_code():
    for path, text in runpy.run_path(ROOT / "docs" / "make_generated.py")["pages"](ROOT / "docs"):
        assert path.read_text("utf-8") == text, "run docs/make_generated.py"


def test_every_public_name_column_and_key_is_described():
    assert [name for name in hes_mosaik.__all__ if name not in TEXTS["python"]] == []
    for name, value in runpy.run_path(ROOT / "docs" / "make_generated.py")["public"]():
        text = inspect.getdoc(value)
        assert ">>>" in text or "has an example" in text, name
        for parameter in () if inspect.isclass(value) else inspect.signature(value).parameters:
            assert parameter == "self" or f"    {parameter}: " in text, (name, parameter)
    settings = {
        "market__bid": "chance",
        "market__score": "pjm-legacy",
        "simulation__duration": "1min",
    }
    result = hes_mosaik.optimal(run(**settings, grid__network="connection-point").scenario)
    names = [*result.timeseries, *result.intervals, *result.summary]
    assert [name for name in names if f"`{name}`" not in TEXTS["results"]] == []


def test_the_example_files_are_what_their_script_makes(tmp_path):
    runpy.run_path(DATA / "make_examples.py")["write"](tmp_path)
    names = [path.name for path in DATA.glob("*.csv")]
    assert filecmp.cmpfiles(DATA, tmp_path, names, shallow=False)[0] == names

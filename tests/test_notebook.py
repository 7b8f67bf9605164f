"""The shipped notebook and the README's world, in a real Jupyter kernel."""

import os
import re
import sys

import nbformat
from helpers import ROOT
from nbclient import NotebookClient


def printed(book):
    """The words and figures that each cell shows. Pictures differ from machine to machine."""
    return [
        "".join(
            each.text
            if each.get("name") == "stdout"
            else each.get("data", {}).get("text/plain", "")
            for each in cell.outputs
            if "image/png" not in each.get("data", ())
        ).split()
        for cell in book.cells
        if cell.cell_type == "code"
    ]


def test_in_a_kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)  # noqa: PTH120
    monkeypatch.delenv("MPLBACKEND", raising=False)
    book = nbformat.read(ROOT / "docs" / "first_steps.ipynb", 4)
    stored = printed(book)
    readme = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    world = next(text for text in readme if "mosaik.World" in text)
    more = (world, "figure = plain.plot()", "hes_mosaik.run(scenario, progress=True)")
    book.cells += [nbformat.v4.new_code_cell(text) for text in more]
    NotebookClient(book, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()

    assert printed(book)[: len(stored)] == stored, "run docs/make_generated.py"
    outputs = [cell.outputs for cell in book.cells if cell.cell_type == "code"]
    pictures = [sum("image/png" in each.get("data", ()) for each in own) for own in outputs]
    assert pictures == [0, 1, 1, 0, 0, 0, 1, 0]
    *_, readme_world, _, result = map(str, outputs)
    assert "100%" in result
    assert "<img" in result
    assert "The busiest cable" in readme_world

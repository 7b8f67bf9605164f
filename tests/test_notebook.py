"""The shipped notebook and the README's world, in a real Jupyter kernel."""

import os
import re
import sys

import nbformat
from helpers import ROOT
from nbclient import NotebookClient


def test_in_a_kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)  # noqa: PTH120
    monkeypatch.delenv("MPLBACKEND", raising=False)
    book = nbformat.read(ROOT / "docs" / "first_steps.ipynb", 4)
    readme = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    world = next(text for text in readme if "mosaik.World" in text)
    book.cells += [nbformat.v4.new_code_cell(text) for text in (world, "figure = plain.plot()")]
    NotebookClient(book, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()

    outputs = [cell.outputs for cell in book.cells if cell.cell_type == "code"]
    pictures = [sum("image/png" in each.get("data", ()) for each in own) for own in outputs]
    assert pictures == [0, 1, 1, 0, 0, 0, 1]
    _, _, _, policy, own_world, readme_world, _ = map(str, outputs)
    assert "100%" in policy
    assert "<img" in own_world
    assert "Score" in readme_world

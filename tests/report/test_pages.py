"""The pages in a real browser, and users' text in them."""

import base64
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pandas as pd
import pytest
from helpers import DATA, scenario

import hes_mosaik
from hes_mosaik.grid.networks import connection_point

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
HOSTILE = '<script>console.error("ran")</script>'
#: Opens a page in a frame as narrow as a phone, and writes down what the browser made of it.
PROBE = """<iframe src="page.html" width="360" onload="
  const page = this.contentDocument;
  document.body.textContent = 'found ' + JSON.stringify([
    [...page.images].filter(image => image.naturalWidth > 100).length,
    page.scripts.length,
    this.contentWindow.performance.getEntriesByType('resource').length,
    page.documentElement.scrollWidth > page.documentElement.clientWidth,
  ])"></iframe>"""


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    net = connection_point()
    net.bus["name"] = ["=1+1", "$x^$", HOSTILE]
    name = "=1+1.csv" if os.name == "nt" else "<script>.csv"
    signal = pd.read_csv(DATA / "synthetic_signal.csv").rename(columns={"regd": HOSTILE})
    signal.to_csv(folder / name, index=False)
    hour = scenario(signal__file=folder / name, grid__network=net, grid__bus=HOSTILE)
    days = hour.replace({"simulation.duration": "4d", "signal.repeat": True, "output.every": "1h"})
    hes_mosaik.run(days, folder / "run")
    hes_mosaik.optimal(hour, folder / "optimal")
    hes_mosaik.sweep(hour, {"grid.bus": ["=1+1", "$x^$", HOSTILE]}, folder / "sweep", workers=1)
    hes_mosaik.compare_bids(hour, folder / "bids", strategies=["firm", "p75"])
    return folder


PAGES = {"run/report": 6, "optimal/report": 6, "sweep/sweep": 3, "bids/bids": 2}


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
@pytest.mark.parametrize(("name", "figures"), PAGES.items())
def test_in_chromium(pages, tmp_path, name, figures):
    shutil.copy(pages / f"{name}.html", tmp_path / "page.html")
    (tmp_path / "probe.html").write_text(PROBE)
    options = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    options += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    options += " enable-logging=stderr" + " no-sandbox" * (os.name != "nt" and os.geteuid() == 0)
    command = [CHROMIUM, *(f"--{option}" for option in options.split())]
    command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "probe.html").as_uri()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert f"found [{figures},0,0,false]" in done.stdout
    assert "CONSOLE" not in done.stderr  # which is also where a blocked request would show


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_one_file_in_which_names_stay_text(pages, name):
    text = (pages / f"{name}.html").read_text("utf-8")
    assert "<script" not in text
    assert "&lt;script&gt;" in text
    assert not re.search(r'(src|href)="(?!data:)', text)
    for data in re.findall(r'base64,([^"]+)', text):
        picture = ElementTree.fromstring(base64.b64decode(data))
        assert not [node for node in picture.iter() if node.tag.endswith("script")]


def test_a_formula_stays_text_in_a_table(pages):
    assert pd.read_csv(pages / "sweep" / "sweep.csv")["grid.bus"][0] == "'=1+1"


def test_the_report_opens_with_the_answer(pages):
    text = (pages / "run" / "report.html").read_text("utf-8")
    parts = ["Score<", "Revenue<", "Grid limits", ">Plots", "worst interval", "Calendar"]
    places = [text.index(part) for part in (*parts, ">Inputs", ">Settings", ">Warnings")]
    assert places == sorted(places)


def test_a_notebook_shows_figures_and_a_picture(pages):
    result = hes_mosaik.load(pages / "run")
    view = result._repr_html_()
    assert f"{result.summary['score']:.4f}" in view
    assert "<img" in view
    assert "<script" not in view


def test_the_report_of_a_year_stays_small(tmp_path):
    """Its size follows the bins and the days, so a longer step stands in for 2 s."""
    year = scenario(simulation__duration="365d", simulation__step="1min", output__timeseries="none")
    hes_mosaik.run(year.replace({"grid.network": "connection-point"}), tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 5e6

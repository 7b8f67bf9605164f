"""The pages in a real browser, and users' text in them."""

import base64
import io
import os
import re
import sys
from contextlib import ExitStack, nullcontext, redirect_stderr
from unittest.mock import patch
from xml.etree import ElementTree

import looks
import pandas as pd
import pytest
from helpers import DATA, ROOT, scenario, wait_for
from pytest import approx

import hes_mosaik
from hes_mosaik.engines import engine_of, execute, live, prepare
from hes_mosaik.grid.networks import connection_point

HOSTILE = '</script><script>console.error("ran")</script><img src=x>'
PAGES = ("run/report", "sweep/sweep", "bids/bids", "compare/compare", "h/hosting", "size/size")
SEEN = "[...document.images].filter(image => image.offsetWidth && image.naturalWidth).length"
SHOWN = "document.querySelector('.bar output').textContent"
PLOTS = "Bokeh.documents[0].roots()"


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("Ann Lee, private")
    net = connection_point()
    net.bus["name"] = ["=1+1", "$x^$", HOSTILE]
    name = "=1+1.csv" if os.name == "nt" else "<script>.csv"
    signal = pd.read_csv(DATA / "synthetic_signal.csv").rename(columns={"regd": HOSTILE})
    signal.to_csv(folder / name, index=False)
    hour = scenario(signal__file=folder / name, grid__network=net, grid__bus=HOSTILE)
    days = {"simulation.duration": "4d", "signal.repeat": True, "battery.energy_mwh": 2}
    result = hes_mosaik.run(hour.replace(days | {"output.timeseries": "parquet"}), folder / "run")
    hes_mosaik.sweep(hour, {"grid.bus": ["=1+1", "$x^$", HOSTILE]}, folder / "sweep", workers=1)
    hes_mosaik.compare_bids(hour, folder / "bids", strategies=["firm", "p75"])
    runs = {HOSTILE: result, "$$=1$$": ROOT / "tests" / "stored" / "format_1"}
    hes_mosaik.compare(runs, folder / "compare")
    hes_mosaik.hosting(hour, folder / "h")
    costs = {"battery.cost_per_kwh": 310, "finance.years": 15, "grid.network": "none"}
    plant = hour.replace(costs | {"grid.bus": None})
    hes_mosaik.size(plant, {"battery.energy_mwh": (1, 20)}, folder / "size")
    return folder


@pytest.fixture(scope="module")
def addresses(pages):
    """Of each page. The live one's server is kept up after its run has ended."""
    system = prepare(hes_mosaik.load(pages / "size").scenario)
    with ExitStack() as stack:
        with patch.object(live, "_open"), redirect_stderr(io.StringIO()) as said:
            watcher = stack.enter_context(live.live_page(system))
        with patch.object(live, "live_page", lambda system: nullcontext(watcher)):
            watcher.end(execute(system, engine_of(system), live=True), pages / "lecture")
        watcher.is_over = True
        files = {name: (pages / f"{name}.html").as_uri() for name in PAGES}
        yield files | {"live": said.getvalue().split()[-1]}


def spans(browser):
    """Each plot's range of time in seconds, without doubles."""
    return set(browser.value(f"{PLOTS}.map(p => (p.x_range.end - p.x_range.start) / 1000)"))


@pytest.mark.parametrize("width", [1280, 390])
@pytest.mark.parametrize("name", [*PAGES, "live"])
def test_each_page_answers_first_and_looks_right(pages, addresses, browser, name, width):
    browser.open(addresses[name], width)
    if name == "live":
        wait_for(lambda: "Open report.html in the folder lecture." in browser.text(), 20)
    answer = browser.value("document.querySelector('h1 + .answer').textContent")
    assert 1 <= len(re.findall(r"\.(?: |$)", answer)) <= 2
    first = "[...document.querySelectorAll('img, .plot, table')].find((e) => e.offsetHeight)"
    assert browser.value(f"{first}.tagName") != "TABLE"
    assert browser.value(f"{first}.getBoundingClientRect().top") < 650
    assert looks.vanishing(browser) == 0
    looks.unfold(browser)
    assert looks.wrapped_numbers(browser) == []
    assert looks.off_the_side(browser) == []
    assert looks.paths(browser, pages.parent, pages.name, ROOT, sys.prefix) == []
    assert browser.complaints() == []
    assert [url for url in browser.requests() if not url.startswith(addresses[name])] == []
    assert name in ("live", "size/size") or HOSTILE in browser.text()


def test_each_check_finds_its_fault(pages, browser, tmp_path):
    text = (pages / "run" / "report.html").read_text("utf-8")
    for old, new in (
        ("Content-Security-Policy", "none"),
        ("source: bands[run]", "source"),  # which made Bokeh blank the bands
        ("</style>", ".n, .card b { white-space: normal } .card b { width: 2em }</style>"),
        ("</style>", "table { min-width: 500px }</style>"),
        ("</h1>", f"</h1><!-- {pages} -->"),
    ):
        assert old in text
        text = text.replace(old, new, 1)
    (broken := tmp_path / "broken.html").write_text(text, "utf-8")
    browser.open(broken.as_uri(), 390)
    assert looks.vanishing(browser) > 1000
    assert looks.wrapped_numbers(browser)
    assert looks.off_the_side(browser)
    assert looks.paths(browser, pages, ROOT) == [str(pages)]


@pytest.mark.parametrize("width", [1200, 360])
def test_the_plots_zoom_together_down_to_the_steps_and_move_sideways(pages, browser, width):
    result = hes_mosaik.load(pages / "run")
    browser.open((pages / "run" / "report.html").as_uri(), width)
    assert spans(browser) == {4 * 86400}
    browser.mouse(
        ".plot ~ .plot", ("Pressed", 0.4), ("Moved", 0.5), ("Moved", 0.6), ("Released", 0.6)
    )
    (span,) = wait_for(lambda: spans(browser) - {4 * 86400}, 20)
    assert 0.19 < span / (4 * 86400) < 0.3

    browser.mouse(".plot", ("Pressed", 0.5), ("Released", 0.5))
    wait_for(lambda: spans(browser) == {3600}, 20)

    browser.value("document.querySelector('.explorer p button').click()")
    worst = result.intervals["start"][result.intervals["score"].round(9).idxmin()]
    assert f"{worst:%Y-%m-%d %H:%M}:00 to" in browser.value(SHOWN)
    browser.value("document.querySelector('.bar button').click()")
    shown = browser.value(f"{PLOTS}[1].renderers[0].data_source.data")
    rows = result.timeseries.set_index(result.timeseries["time"].dt.strftime("%Y-%m-%d %H:%M:%S"))
    assert len(shown["when"]) >= 600
    assert shown["hes_mw"] == approx(rows.loc[shown["when"], "hes_mw"].tolist(), abs=1e-3)

    browser.mouse(".plot ~ .plot", ("Moved", 0.5), ("Moved", 0.52))
    wait_for(lambda: re.search(r"Time\W+2021-06.*Target\W+\d.*Delivered\W+\d", browser.text()), 20)
    assert browser.complaints() == []

    find = (
        "[...document.querySelectorAll('.bar button')].find((b) => b.textContent == '{}').click()"
    )
    for name in ("Whole run", "Zoom in", *["Earlier"] * 3):
        browser.value(find.format(name))
    assert browser.value(SHOWN) == "2021-06-21 10:00:00 to 2021-06-22 18:00:00"
    browser.value(find.format("Later"))
    assert browser.value(SHOWN) == "2021-06-22 02:00:00 to 2021-06-23 10:00:00"


def test_a_name_stays_text_in_a_tooltip(pages, browser):
    browser.open((pages / "compare" / "compare.html").as_uri())
    before = browser.text().count(HOSTILE)
    browser.mouse(".plot", ("Moved", 0.5), ("Moved", 0.52))
    wait_for(lambda: browser.text().count(HOSTILE) > before, 20)
    assert browser.complaints() == []


def test_pictures_stand_in_when_printed_and_with_no_scripts(pages, browser):
    browser.open(address := (pages / "run" / "report.html").as_uri())
    on_screen = browser.value(SEEN)
    browser.send("Emulation.setEmulatedMedia", media="print")
    printed = browser.value(SEEN)
    browser.open(address, has_scripts=False)
    assert (on_screen, printed, browser.value(SEEN)) == (3, 6, 6)


def test_what_the_files_hold(pages):
    for name in PAGES:
        text = (pages / f"{name}.html").read_text("utf-8")
        assert '<script>console.error("ran")' not in text
        for data in re.findall(r'<img [^>]*base64,([^"]+)', text):
            picture = ElementTree.fromstring(base64.b64decode(data))
            assert not [node for node in picture.iter() if node.tag.endswith("script")]
    assert pd.read_csv(pages / "sweep" / "sweep.csv")["grid.bus"][0] == "'=1+1"

    text = (pages / "run" / "report.html").read_text("utf-8")
    parts = ["worst interval", "Score<", "Revenue<", "Grid limits", "What to try", "Calendar"]
    places = [text.index(part) for part in (*parts, ">Inputs", ">Settings", ">Warnings")]
    assert places == sorted(places)


def test_a_perfect_battery_has_no_worst_interval_and_no_panel_for_what_it_lacks(tmp_path):
    alone = scenario(pv__rated_mw=0, load__power_mw=0, simulation__duration="10min")
    hes_mosaik.run(alone, tmp_path)
    text = (tmp_path / "report.html").read_text("utf-8")
    assert "<b>The worst interval" not in text
    titles = ["Into the grid", "State of charge", "Signal", "Tracking error", "Battery", "Score"]
    assert re.findall(r'"title": "([^"]+)"', text) == titles


def test_the_report_of_a_year_stays_small(tmp_path):
    """Its size follows the bins and the days, so a longer step stands in for 2 s."""
    year = scenario(simulation__duration="365d", simulation__step="1min", output__timeseries="none")
    parts = {"grid.network": "connection-point", "wind.rated_mw": 2, "control.recharge_mw": 1}
    hes_mosaik.run(year.replace(parts | {"market.score": "pjm-2025"}), tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 5e6

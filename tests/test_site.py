"""The manual as a site: it is whole, and it fits a laptop's screen and a phone's."""

import re
import runpy
import shlex
import subprocess
import sys

import pytest
from helpers import ROOT, background, wait_for

OFF_THE_SIDE = """[...document.querySelectorAll(%s)]
    .filter(each => each.getBoundingClientRect().right > innerWidth || %s)
    .map(each => each.textContent.trim().slice(0, 60) || each.src)"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual") / "site"
    recipe = subprocess.check_output(["make", "-ns", "docs"], cwd=ROOT, text=True)
    words = shlex.split(recipe.splitlines()[-1])[1:]
    assert "--strict" in words
    subprocess.run([sys.executable, *words, "--site-dir", folder], cwd=ROOT, check=True)
    return folder


def assert_search_works(site, browser):
    """On the server that the README names, but on a free port."""
    words = re.search(r"`python (-m http.server .*?)`", (ROOT / "README.md").read_text("utf-8"))[1]
    with background(sys.executable, "-u", *words.split(), "0", cwd=site.parent) as server:
        address = re.search(r"http://[\d.:]+/", server.stdout.readline())[0]
        browser.open(f"{address}search.html?q=hosting")
        wait_for(
            lambda: (
                "A connection study"
                in browser.value("document.querySelector('#mkdocs-search-results').textContent")
            )
        )
        browser.open("about:blank")


def test_it_is_whole_and_fits_the_screen(site, browser):
    """One test, so that the site is built once however the tests are shared out."""
    assert_search_works(site, browser)
    assert "<img" in (site / "notebook.html").read_text("utf-8")
    assert "trip_mw" in (site / "gallery.html").read_text("utf-8")
    assert [path for path in site.rglob("*") if "solution" in path.name] == []

    # On a phone, a table or a block of code may scroll inside its own frame.
    checks = {
        1280: OFF_THE_SIDE % ("'.rst-content table'", "each.scrollWidth > each.clientWidth + 1"),
        390: OFF_THE_SIDE % ("'.section > :not(table), .section > p > *'", "false"),
    }
    for page in sorted(set(site.rglob("*.html")) - {site / "404.html", site / "search.html"}):
        browser.open(page.as_uri(), 1280)
        assert browser.requests() == [], page.name
        for width, check in checks.items():
            browser.resize(width)
            assert browser.value(check) == [], (page.name, width)


def test_the_gallery_has_a_picture_of_each_scenario():
    text = (ROOT / "docs" / "gallery.md").read_text("utf-8")
    files = {path.name for path in (ROOT / "scenarios").glob("*.*")}
    assert set(re.findall(r"\(\.\./scenarios/(.*?)\)", text)) == files
    names = {name.partition(".")[0] for name in files} - {"heater"}  # a part of own_asset
    assert set(re.findall(r"\(gallery/(.*?)\.png\)", text)) == names
    assert set(runpy.run_path(ROOT / "docs" / "make_pictures.py")["PICTURES"]) == names

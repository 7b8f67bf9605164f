"""What can look wrong on the page that a browser has open. Each check returns what it finds."""

import base64
import io
import json

import numpy as np
from helpers import wait_for
from PIL import Image

_WRAPPED = r"""(() => {
  const number = /\d{4}-\d\d-\d\d|[-+]?[$€£]?\b\d+([.,]\d+)*( (%|(MWh?|pu|Hz|min|years)\b)|\b)/g;
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), found = [];
  for (let node; (node = walker.nextNode()); ) {
    if (node.parentElement.closest("script")) continue;
    for (const match of node.data.matchAll(number)) {
      const range = new Range();
      range.setStart(node, match.index);
      range.setEnd(node, match.index + match[0].length);
      const isInName = node.data[match.index - 1]?.match(/[\w.]/);
      const lines = new Set([...range.getClientRects()].map((box) => Math.round(box.top)));
      if (lines.size > 1 && !isInName) found.push(match[0]);
    }
  }
  return found;
})()"""
_OFF_THE_SIDE = """[...document.querySelectorAll("html, body *")].filter((each) => {
  const box = each.getBoundingClientRect(), width = document.documentElement.clientWidth;
  const isCut = each.matches("html, .scroll, .card") && each.scrollWidth > each.clientWidth + 1;
  return box.width && (isCut || box.left < -1 || box.right > width + 1);
}).map((each) => each.outerHTML.slice(0, 80))"""
_TOOLTIPS = """(function all(node) {
  if (node.matches?.(".bk-Tooltip")) return [node.getBoundingClientRect().toJSON()];
  return [...node.children, ...node.shadowRoot?.children ?? []].flatMap(all);
})(document.body).filter((box) => box.width)"""
_PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def unfold(browser):
    browser.value("document.querySelectorAll('details').forEach(each => each.open = true)")


def wrapped_numbers(browser):
    return browser.value(_WRAPPED)


def off_the_side(browser):
    return browser.value(_OFF_THE_SIDE)


def paths(browser, *folders):
    """In the page's source, its data and its pictures too."""
    pictures = "[...document.images].map((image) => atob(image.src.split(',')[1]))"
    source = f"[document.documentElement.outerHTML, ...{pictures}].join()"
    names = json.dumps([str(folder) for folder in folders])
    return browser.value(f"((source) => {names}.filter((name) => source.includes(name)))({source})")


def _brightness(browser):
    browser.value(_PAINTED)
    data = browser.send("Page.captureScreenshot", optimizeForSpeed=True)["data"]
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(data))).convert("L"))


def vanishing(browser):
    """How many pixels turn white when the pointer is on a curve, or else on a picture."""
    has_curves = browser.value("!!document.querySelector('.plot')")
    target = ".plot ~ .plot" if has_curves else "figure img"
    browser.mouse(target, ("Moved", -0.02))
    before = _brightness(browser)
    browser.mouse(target, ("Moved", 0.52), ("Moved", 0.54))
    tooltips = wait_for(lambda: browser.value(_TOOLTIPS), 20) if has_curves else []
    is_gone = (before < 240) & (_brightness(browser) > 250)
    for box in tooltips:
        top, left = (max(int(box[side]) - 12, 0) for side in ("top", "left"))
        is_gone[top : int(box["bottom"]) + 12, left : int(box["right"]) + 12] = False
    return int(is_gone.sum())

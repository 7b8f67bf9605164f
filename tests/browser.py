"""A headless Chromium of the tests' own, driven through its debugging port on this machine."""

import json
import os
import shutil
import subprocess
from contextlib import closing, contextmanager
from itertools import count

import websocket
from helpers import background, wait_for

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
_OPTIONS = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync "
    "disable-component-update disable-dev-shm-usage remote-debugging-port=0"
)


class Browser:
    def __init__(self, socket):
        self._socket, self._ids, self._session, self._events = socket, count(), {}, []
        target = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.send(f"{domain}.enable")

    def send(self, method, **params):
        message = {"id": next(self._ids), "method": method, "params": params, **self._session}
        self._socket.send(json.dumps(message))
        while (answer := json.loads(self._socket.recv())).get("id") != message["id"]:
            self._events.append(answer)
        return answer["result"]

    def value(self, code):
        answer = self.send(
            "Runtime.evaluate", expression=code, returnByValue=True, awaitPromise=True
        )
        return answer["result"].get("value")

    def resize(self, width):
        size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **size)

    def open(self, address, width=1200, has_scripts=True):
        self.resize(width)
        self.send("Emulation.setScriptExecutionDisabled", value=not has_scripts)
        self.send("Emulation.setEmulatedMedia", media="screen")
        self._events.clear()
        self.send("Page.navigate", url=address)
        done = "document.readyState == 'complete' && location.href == " + json.dumps(address)
        done += " && !document.querySelector('.explorer:not([data-ready])')" * has_scripts
        wait_for(lambda: self.value(done) or self.complaints(), 60)

    def complaints(self):
        """Errors, and anything that a script has logged. A blocked request shows here too."""
        kinds = ("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded")
        return [event["params"] for event in self._events if event.get("method") in kinds]

    def requests(self):
        sent = (e["params"] for e in self._events if e.get("method") == "Network.requestWillBeSent")
        return [url for each in sent if (url := each["request"]["url"]).startswith("http")]

    def mouse(self, selector, *moves):
        """Each move is what the mouse does, and where, as a share of the element's width."""
        element = f"document.querySelector({json.dumps(selector)})"
        self.value(f"{element}.scrollIntoView({{block: 'center'}})")
        box = self.value(f"{element}.getBoundingClientRect().toJSON()")
        is_down = False
        for kind, share in moves:
            is_down = kind == "Pressed" or (is_down and kind == "Moved")
            place = {"x": box["x"] + share * box["width"], "y": box["y"] + 0.4 * box["height"]}
            button = {"button": "left" if is_down or kind == "Released" else "none"}
            self.send(
                "Input.dispatchMouseEvent", type=f"mouse{kind}", **place, **button, clickCount=1
            )

    def text(self):
        """All the page's text, with that inside Bokeh's shadow roots."""
        return self.value(
            "(function all(node) { return node.nodeType == 3 ? node.data : "
            "['SCRIPT', 'STYLE'].includes(node.tagName) ? '' : "
            "[...node.childNodes, ...node.shadowRoot?.childNodes ?? []].map(all).join(' ') "
            "})(document.body)"
        )


@contextmanager
def chromium(folder):
    options = _OPTIONS.split() + ["no-sandbox"] * (os.name != "nt" and os.geteuid() == 0)
    command = [CHROMIUM, *(f"--{option}" for option in options), f"--user-data-dir={folder}"]
    with background(*command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        file = folder / "DevToolsActivePort"
        wait_for(lambda: file.exists() and len(file.read_text().split()) == 2)
        address = "ws://127.0.0.1:{}{}".format(*file.read_text().split())
        options = {"suppress_origin": True, "timeout": 60, "http_no_proxy": ["127.0.0.1"]}
        with closing(websocket.create_connection(address, **options)) as socket:
            yield Browser(socket)

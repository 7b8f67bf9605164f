"""Serves a page on which a run's plots grow. It listens on this machine alone."""

import json
import os
import re
import secrets
import sys
import threading
import time
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from socketserver import TCPServer, ThreadingMixIn
from typing import Any

import numpy as np

from hes_mosaik.market.scores import accuracy
from hes_mosaik.plant.about import describe_assets
from hes_mosaik.report import answer, explorer, findings, page, panels
from hes_mosaik.report.wording import FIGURE
from hes_mosaik.results.curves import Curves
from hes_mosaik.results.result import Result
from hes_mosaik.results.summary import provenance
from hes_mosaik.support.arrays import Rows
from hes_mosaik.system.build import System

_BINS = 3600
_STEPS_A_BIN = 100  # a long run shows a sample of its steps, so that it is not slowed
_POLL_SECONDS = 1.5  # a little longer than the page waits between two requests


class LiveRun:
    """The curves so far. The run's thread adds to them, and the server's read them."""

    def __init__(self, system: System) -> None:
        self._system, clock = system, system.clock
        self._stride = stride = max(clock.steps // (_BINS * _STEPS_A_BIN), 1)
        seen = replace(clock, step_ms=stride * clock.step_ms, steps=-(-clock.steps // stride))
        self._curves = Curves(seen, system.plant.asset_names, 0, seen.steps, _BINS)
        self._assets = describe_assets(system.scenario)
        self._lock, self._steps = threading.Lock(), 0
        self.has_rows, self.is_told = threading.Event(), threading.Event()
        self.is_over, self.last_seen = False, -_POLL_SECONDS
        self._sums_mw = np.zeros((2, 1))  # of the errors and of the requests
        self._answer = self._ending = ""

    def add(self, rows: Rows) -> None:
        first, skipped = -(-self._steps // self._stride), -self._steps % self._stride
        seen = {name: values[skipped :: self._stride] for name, values in rows.items()}
        gaps_mw = [rows["target_mw"] - rows[name] for name in ("hes_mw", "baseline_mw")]
        with self._lock:
            self._sums_mw += np.abs(gaps_mw).sum(axis=1, keepdims=True)
            if len(seen["soc"]):
                self._curves.add(first, seen)
            self._steps += len(rows["soc"])
        self.has_rows.set()

    def end(self, result: Result, out: str | os.PathLike[str] | None) -> None:
        self._answer, self._ending = (
            answer.answer(result.scenario, result.summary),
            "The run has ended.",
        )
        if out is not None:
            self._ending += f" Open report.html in the folder {Path(out).resolve().name}."

    def _status(self) -> str:
        if self._answer:
            return self._answer
        with self._lock:
            clock, steps, (score,) = self._system.clock, self._steps, accuracy(*self._sums_mw)
        text = f"The run is {100 * steps // clock.steps} % done, at {clock.format_time(steps)}."
        if np.isnan(score):
            return text
        if self._system.scenario.product.merit != "score":  # a reserve is not paid by its score
            return f"So far the plant has met {100 * score:.1f} % of what was asked. {text}"
        # PJM's rules look ahead, and so have no score until an interval is over.
        rule = ' by the rule "paper"' * (self._system.scenario.market.score != "paper")
        return f"So far the plant scores {score:.4f} out of 1{rule}. {text}"

    def _so_far(self) -> tuple[list[panels.Panel], explorer.Data]:
        with self._lock:
            bins, now_ms = self._curves.frame("run"), self._system.clock.time_ms(self._steps)
        shown = panels.of_run(self._system.scenario, self._assets, bins)
        shown.sort(key=lambda panel: panel not in (panels.AREA, panels.TRACKING))
        bins = bins[explorer.times_ms(bins["time"]) < now_ms]
        return shown, explorer.series(bins, bins[:0], explorer.columns_of(shown))

    def page(self) -> str:
        clock, (shown, curves) = self._system.clock, self._so_far()
        data = explorer.frame(clock.zone, clock.start_ms, clock.time_ms(clock.steps), shown)
        scenario, known = self._system.scenario, provenance(self._system.reader)
        return page.page(
            "Live run",
            self._status(),
            f"{clock.span()}; {findings.origins(scenario, known)}",
            explorer.block(
                data | {"runs": [curves], "live": True}, page.paragraph("This page needs scripts.")
            ),
            page.table(findings.what_ran(scenario, known)),
            scripts=explorer.scripts(),
            is_live=True,
        )

    def news(self) -> str:
        clock, is_over, steps = self._system.clock, self.is_over, self._steps
        self.last_seen = time.monotonic()
        news = {"run": self._so_far()[1], "now": clock.time_ms(steps), "isOver": is_over}
        news["ending"] = self._ending
        return json.dumps(news | {"status": re.split(f"({FIGURE.pattern})", self._status())})


class _Server(ThreadingMixIn, HTTPServer):
    daemon_threads = True
    server_bind = TCPServer.server_bind  # HTTPServer's would look up this machine's name

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # a page that was closed is no fault
            super().handle_error(request, client_address)


def _handler(run: LiveRun, secret: str) -> type[BaseHTTPRequestHandler]:
    routes = {
        f"/{secret}/": (run.page, "text/html"),
        f"/{secret}/curves": (run.news, "application/json"),
    }

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            # Another site could point its own name at this machine, and would then send that name.
            is_ours = self.headers.get("Host", "").partition(":")[0] in ("127.0.0.1", "localhost")
            if not is_ours or self.path not in routes:
                self.send_error(404)
                return
            run.has_rows.wait()
            (write, kind), is_over = routes[self.path], run.is_over
            body = write().encode()
            self.send_response(200)
            self.send_header("Content-Type", f"{kind}; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(body)
            if is_over and write == run.news:
                run.is_told.set()

        def log_message(self, format: str, *args: Any) -> None:
            """The terminal is the run's."""

    return Handler


def _open(address: str) -> None:
    """With no screen, Python would start a browser in the run's own terminal."""
    if sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"}:
        with suppress(webbrowser.Error):
            webbrowser.open(address)


@contextmanager
def live_page(system: System) -> Iterator[LiveRun]:
    """Gives what takes the run's rows, and at last its result."""
    run, secret = LiveRun(system), secrets.token_urlsafe(9)  # against other users of this machine
    with _Server(("127.0.0.1", 0), _handler(run, secret)) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_address[1]}/{secret}/"
        print(f"Watch it at {address}", file=sys.stderr, flush=True)
        threading.Thread(target=_open, args=(address,), daemon=True).start()
        try:
            yield run
            run.is_over = True
            run.is_told.wait(max(run.last_seen + _POLL_SECONDS - time.monotonic(), 0.0))
        finally:
            server.shutdown()

"""What each command does, by its name. Each imports only what it needs."""

import signal
from argparse import Namespace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from hes_mosaik.cli.values import ranges, scenario_of, variations
from hes_mosaik.errors import plural


def _folder(arguments: Namespace) -> Path:
    if arguments.out is not None:
        return Path(arguments.out)
    stem = f"hes-{arguments.command}-{datetime.now():%Y%m%d-%H%M%S}"
    names = (Path(stem if k == 1 else f"{stem}-{k}") for k in count(1))
    return next(path for path in names if not path.exists())


def _done(text: object, page: Path) -> None:
    print(f"{text}\n\nResults are in {page.parent}; open {page}")


def _prose(*sentences: str) -> str:
    from hes_mosaik.report.wording import filled

    return filled(" ".join(sentences))


def _table(frame: Any) -> str:
    from hes_mosaik.report.wording import column_texts

    return str(frame.apply(column_texts).to_string(index=False))


def _first_rows(frame: Any, most: int = 40) -> str:
    text = _table(frame.head(most))
    return f"{text}\n... and {len(frame) - most:,} more" if len(frame) > most else text


def run(arguments: Namespace) -> None:
    scenario, out = scenario_of(arguments), _folder(arguments)
    from hes_mosaik.engines import run

    _done(repr(run(scenario, out, progress=True, live=arguments.live)), out / "report.html")


def compare(arguments: Namespace) -> None:
    import pandas as pd

    from hes_mosaik.studies.compare import compare
    from hes_mosaik.studies.compare.verdict import side_by_side

    table = compare(arguments.folders, out := _folder(arguments))
    header, settings, changed, _ = side_by_side(table)
    text = _prose(*table.attrs["answer"])
    if rows := settings + changed:
        text += f"\n\n{_table(pd.DataFrame(rows, columns=header))}"
    _done(text, out / "compare.html")


def init(arguments: Namespace) -> None:
    from hes_mosaik.cli.starter import write_starter

    scenario, script = write_starter(arguments.folder)
    print(
        f"Wrote {scenario} and {script}. Try them:\n  hes-mosaik run {scenario}\n  python {script}"
    )


def inspect(arguments: Namespace) -> None:
    scenario = scenario_of(arguments)
    from hes_mosaik.cli.describe import describe
    from hes_mosaik.report.findings import aligned

    print(aligned(describe(arguments.file, arguments.kind, scenario)))


def sweep(arguments: Namespace) -> int:
    scenario, varied, out = scenario_of(arguments), variations(arguments.vary), _folder(arguments)
    from hes_mosaik.report.finance import in_words
    from hes_mosaik.studies.sweeps import sweep
    from hes_mosaik.studies.sweeps.page import headlines

    table = sweep(
        scenario,
        varied,
        out,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        progress=True,
    )
    failed = table[table["error"] != ""]
    text = _first_rows(in_words(table).reindex(columns=[*varied, *headlines(table)]))
    text += f"\n\n{_prose(*table.attrs['answer'])}"
    if len(failed):
        text += f"\n\n{plural(len(failed), 'case')} failed. The first: {failed['error'].iloc[0]}"
    _done(text, out / "sweep.html")
    return 1 if len(failed) else 0


def size(arguments: Namespace) -> None:
    scenario, between, out = scenario_of(arguments), ranges(arguments.between), _folder(arguments)
    from hes_mosaik.studies.sizing import size

    limits = {"budget": arguments.budget, "min_score": arguments.min_score}
    _done(repr(size(scenario, between, out, **limits, progress=True)), out / "size.html")


def optimal(arguments: Namespace) -> None:
    scenario, out = scenario_of(arguments), _folder(arguments)
    from hes_mosaik.studies.optimum import optimal

    result = optimal(scenario, out, method=arguments.method, time_limit_s=arguments.time_limit)
    _done(repr(result), out / "report.html")


def bid(arguments: Namespace) -> None:
    scenario, out = scenario_of(arguments), _folder(arguments)
    from hes_mosaik.studies.bids import compare_bids

    table = compare_bids(scenario, out, progress=True)
    _done(f"{table.attrs['judged']}\n\n{_table(table)}", out / "bids.html")


def hosting(arguments: Namespace) -> None:
    scenario, out = scenario_of(arguments), _folder(arguments)
    from hes_mosaik.studies.hosting import hosting

    buses = arguments.bus and [int(bus) if bus.isdecimal() else bus for bus in arguments.bus]
    table = hosting(scenario, out, buses, progress=True)
    text = _first_rows(table.filter(regex="^(bus|name)$|_mw$|^regulation_limit$"))
    parts = _prose(table.attrs["verdict"]), "\n  ".join(table.attrs["answer"]), text
    _done("\n\n".join(parts), out / "hosting.html")


def score(arguments: Namespace) -> None:
    scenario = scenario_of(arguments)
    from hes_mosaik.report import findings
    from hes_mosaik.studies.record import score_record

    summary, intervals = score_record(
        arguments.file,
        scenario,
        arguments.out,
        capacity_mw=arguments.capacity,
        baseline_mw=arguments.baseline,
        signal_column=arguments.signal,
        response_column=arguments.response,
    )
    print(
        findings.aligned([["Read", summary["read_as"]], *findings.market_rows(scenario, summary)])
    )
    shown = [
        "start",
        "capacity_mw",
        "mileage",
        "correlation",
        "delay",
        "precision",
        "score",
        scenario.money.name("revenue_usd"),
    ]
    print(f"\n{_table(intervals.filter(shown).head(48))}")
    if len(intervals) > 48:
        print(f"... and {len(intervals) - 48:,} more; --out writes them all")


def paper(arguments: Namespace) -> None:
    scenario, out = scenario_of(arguments), _folder(arguments)
    from hes_mosaik.studies.paper import reproduce

    table = reproduce(scenario, out, progress=True)
    _done("\n".join([*table.attrs["windows"], "", _table(table)]), out / "paper.html")


def serve(arguments: Namespace) -> None:
    from hes_mosaik.simulators.server import serve

    # mosaik terminates a process that it started, and waits a second. That is no fault to report.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    serve(arguments.simulator, arguments.connect, arguments.host, arguments.port)

"""The commands and their options. It imports nothing heavy, so that `--help` answers at once."""

import argparse
from pathlib import Path
from typing import Any

from hes_mosaik import SIM_CONFIG, __version__
from hes_mosaik.assets import WITH_FILES, WITH_TABLES

_SERIES = ("signal", "frequency", "setpoint", "imbalance", "series")


def _command(commands: Any, name: str, purpose: str, example: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=purpose,
        description=f"{purpose[0].upper()}{purpose[1:]}.",
        epilog=f"example:\n  hes-mosaik {name} {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    return parser


def _settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="SECTION.KEY=VALUE",
        help="change a setting; the value is read as TOML, or else as text (repeatable)",
    )


def _study(commands: Any, name: str, purpose: str, example: str) -> argparse.ArgumentParser:
    parser = _command(commands, name, purpose, example)
    parser.add_argument(
        "scenario", nargs="?", type=Path, metavar="SCENARIO", help="a TOML file (default: none)"
    )
    _settings(parser)
    _out(parser)
    return parser


def _out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="the folder for the results (default: a new one)"
    )


def commands_of(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    (choice,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    return dict(choice.choices)


def options_of(parser: argparse.ArgumentParser, command: str) -> list[str]:
    own = commands_of(parser).get(command)
    return list(own._option_string_actions) if own else []


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hes-mosaik",
        description="Simulate PV, a battery and a load that sell frequency regulation.",
        epilog="example:\n  hes-mosaik run --set simulation.duration=10min --out out\n\n"
        "exit status: 0 done, 1 the run failed, 2 bad settings or input",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"hes-mosaik {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    run = _study(
        commands,
        "run",
        "simulate a scenario and write its results and report",
        "--set simulation.duration=10min --set battery.energy_mwh=2 --out out",
    )
    run.add_argument("--live", action="store_true", help="show the plots growing in a browser")

    compare = _command(
        commands, "compare", "set finished runs side by side", "out other --out both"
    )
    compare.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="result folders")
    _out(compare)

    init = _command(commands, "init", "write a scenario and a mosaik script to start from", "study")
    init.add_argument("folder", type=Path, metavar="DIR", help="where to write them")

    inspect = _command(
        commands, "inspect", "show how an input file is understood", "data/synthetic_signal.csv"
    )
    inspect.add_argument("file", type=Path, metavar="FILE", help="a file, a zip or a folder")
    inspect.add_argument(
        "--as",
        dest="kind",
        choices=(*_SERIES, "weather", "prices", "lmp", "bids", *WITH_FILES, *WITH_TABLES),
        help="what it holds (default: told from its content)",
    )
    _settings(inspect)

    sweep = _study(
        commands,
        "sweep",
        "run every combination of some settings",
        "--vary battery.energy_mwh=1,2,5,10 --vary control.mode=S1,S2 --out sizes",
    )
    sweep.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="SECTION.KEY=A,B,...",
        help="a setting and its values (repeatable)",
    )
    sweep.add_argument("--workers", type=int, metavar="N", help="processes (default: one a core)")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run it on")

    size = _study(
        commands,
        "size",
        "search some settings for the best net present value",
        "scenarios/sizing.toml --between battery.energy_mwh=1:20 --out sized",
    )
    size.add_argument(
        "--between",
        action="append",
        required=True,
        metavar="SECTION.KEY=LOW:HIGH",
        help="a setting and the range to search (repeatable)",
    )
    size.add_argument("--budget", type=float, metavar="AMOUNT", help="the most to invest")
    size.add_argument("--min-score", type=float, metavar="SCORE", help="the least score, 0 to 1")

    optimal = _study(
        commands,
        "optimal",
        "find the best dispatch with foresight, and compare the scenario's own",
        "--set battery.energy_mwh=1 --out best",
    )
    optimal.add_argument(
        "--method",
        choices=("hull", "milp"),
        default="hull",
        help="hull takes seconds for a day; milp is the paper's program (default: hull)",
    )
    optimal.add_argument(
        "--time-limit", type=float, default=60.0, metavar="SECONDS", help="for milp (default: 60)"
    )

    _study(
        commands,
        "bid",
        "compare bidding strategies side by side",
        "--set control.mode=green-load --set simulation.duration=2d --out bids",
    )

    hosting = _study(
        commands,
        "hosting",
        "find how much export, import and regulation each bus can host",
        "scenarios/feeder.toml --bus 39 190 --out hosting",
    )
    hosting.add_argument(
        "--bus",
        action="extend",
        nargs="+",
        metavar="BUS",
        help="the buses to study, by name or index (default: all)",
    )

    score = _command(
        commands,
        "score",
        "score a measured signal and response, with no simulation",
        "data/synthetic_test_record.csv --capacity 2 --set market.score=pjm-legacy",
    )
    score.add_argument("file", type=Path, metavar="FILE", help="a table of signal and response")
    score.add_argument("--capacity", type=float, metavar="MW", help="what a signal of 1 asks for")
    score.add_argument("--baseline", type=float, metavar="MW", help="the response at a signal of 0")
    score.add_argument("--signal", metavar="COLUMN", help="the signal's or the request's column")
    score.add_argument("--response", metavar="COLUMN", help="the response's column")
    _settings(score)
    score.add_argument("--out", type=Path, metavar="DIR", help="write the ledger and summary here")

    _study(commands, "paper", "redo the experiments of arXiv:2604.01104", "--out paper")

    serve = _command(
        commands,
        "serve",
        "run one simulator as a process that a mosaik world uses",
        "HesBattery --port 5678",
    )
    serve.add_argument(
        "simulator", choices=list(SIM_CONFIG), metavar="SIMULATOR", help="such as HesBattery"
    )
    place = serve.add_mutually_exclusive_group(required=True)
    place.add_argument("--port", type=int, help="listen here, for a world's `connect` entry")
    place.add_argument("--connect", metavar="HOST:PORT", help="call a world, from its `cmd` entry")
    serve.add_argument(
        "--host",
        default="127.0.0.1",
        help="the address to listen on (default: 127.0.0.1). Whoever reaches it can make the "
        "simulator read and write your files",
    )
    return parser

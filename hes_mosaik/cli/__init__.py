"""The `hes-mosaik` command: it parses, calls the library, and prints."""

import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from hes_mosaik.cli.parser import build_parser, options_of
from hes_mosaik.cli.slips import meant
from hes_mosaik.errors import HesError, InputError, log

DONE, FAILED, BAD_INPUT = 0, 1, 2


def main(argv: Sequence[str] | None = None) -> int:
    parser = build_parser()
    words = list(sys.argv[1:] if argv is None else argv)
    if line := meant(words, options_of(parser, words[0]) if words else []):
        print(
            f"error: give a setting as --set SECTION.KEY=VALUE. Did you mean:\n  {line}",
            file=sys.stderr,
        )
        return BAD_INPUT
    arguments = parser.parse_args(words)
    if arguments.command is None:
        parser.print_help()
        return BAD_INPUT
    try:
        with _as_a_program():
            from hes_mosaik.cli import commands

            status: int | None = getattr(commands, arguments.command)(arguments)
            sys.stdout.flush()
            return status or DONE
    except BrokenPipeError:  # a reader such as `head` has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exit would flush again
        return FAILED
    except (HesError, KeyboardInterrupt) as error:
        message = str(error) if isinstance(error, HesError) else "interrupted."
        print(f"error: {message}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED


@contextmanager
def _as_a_program() -> Iterator[None]:
    """Warnings go to the terminal, and being terminated is handled as Ctrl-C is."""
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("warning: %(message)s"))
    log.addHandler(handler)
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")  # a name that the console's code page lacks
    is_main = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler) if is_main else None
    try:
        yield
    finally:
        log.removeHandler(handler)
        if previous is not None:
            signal.signal(signal.SIGTERM, previous)

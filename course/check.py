"""Checks a lesson by running your work: `python check.py 3` checks lesson3.py."""

import argparse
import sys
from pathlib import Path


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lesson", type=int, choices=range(1, 9), help="the lesson's number")
    parser.add_argument("file", nargs="?", type=Path, help="another file to check in its place")
    parser.add_argument("--task", type=int, help="check only the task with this number")
    options = parser.parse_args()
    file = options.file or Path(__file__).with_name(f"lesson{options.lesson}.py")
    try:
        from checks import check

        return 0 if check(options.lesson, file, options.task) else 1
    except ModuleNotFoundError as error:
        return f"{error}. Activate the Python environment in which hes-mosaik is installed."
    except KeyboardInterrupt:
        return "The check was stopped."


if __name__ == "__main__":
    sys.exit(main())

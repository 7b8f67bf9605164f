"""A progress bar that shows only on a terminal or in a notebook."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_UNASKED_AFTER_SECONDS = 1.0


def _is_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


@contextmanager
def progress_bar(
    total: int, unit: str, is_wanted: bool | None
) -> Iterator[Callable[[int], object]]:
    """Gives the function to call with each amount done. None asks for a bar in a notebook alone."""
    is_notebook = _is_notebook()
    if not (is_notebook if is_wanted is None else is_wanted):
        yield lambda done: None
        return
    from tqdm import tqdm

    options = {"unit": unit, "unit_scale": total > 9999, "leave": False, "disable": None}
    if is_notebook:  # which is no terminal, and paints what goes to stderr red
        delay = 0 if is_wanted else _UNASKED_AFTER_SECONDS
        options |= {"disable": False, "leave": True, "file": sys.stdout, "delay": delay}
    with tqdm(total=total, **options) as bar:
        yield bar.update

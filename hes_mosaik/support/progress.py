"""A progress bar that shows only on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(total: int, unit: str, is_wanted: bool) -> Iterator[Callable[[int], object]]:
    """Gives the function to call with each amount that has been done."""
    if not is_wanted:
        yield lambda done: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=unit, unit_scale=total > 9999, leave=False, disable=None) as bar:
        yield bar.update

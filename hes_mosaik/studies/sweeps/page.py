"""`sweep.html`: curves over one setting, or a heat map where there would be too many."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter

from hes_mosaik.errors import plural
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.report import finance, findings, page, style
from hes_mosaik.report.paths import without_folders
from hes_mosaik.report.provenance import provenance
from hes_mosaik.report.wording import cell_text, column_texts, joined, number
from hes_mosaik.results import summary
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import from_ms
from hes_mosaik.studies.sweeps.verdict import Verdict, lengths, merit
from hes_mosaik.system.inputs import resolved

_MOST_ROWS, _MOST_OPEN_ROWS, _MOST_TICKS = 500, 24, 12
_LETTERS_ACROSS = 60  # of a heat map, in the smallest type that can be read


def headlines(table: pd.DataFrame) -> dict[str, str]:
    """The main figures, and their labels. Cases in different currencies have different columns."""
    labels = {"score": "Score"}
    for kind in ("revenue", "net"):
        for name in table.filter(regex=f"^{kind}_[a-z]{{3}}$"):
            labels[name] = f"{kind.title()} ({name[-3:].upper()})"
    labels["battery_throughput_mwh"] = "Battery throughput (MWh)"
    if "area_frequency_min_hz" in table:
        labels["area_frequency_min_hz"] = "Lowest frequency (Hz)"
    if "finance_npv" not in table:
        return labels
    unit = " or ".join(table["finance_currency"].dropna().unique())
    titles = f"Investment ({unit})", f"NPV ({unit})", "IRR", "Payback"
    return labels | dict(zip(finance.COLUMNS, titles, strict=True))


def sweep_page(
    table: pd.DataFrame, keys: list[str], verdict: Verdict, base: Scenario, first: Reader
) -> str:
    table = table.assign(**{key: _file_names(table[key]) for key in keys})
    done, failed = table[table["error"] == ""], table[table["error"] != ""]
    notes = [*verdict.notes, *[f"{plural(len(failed), 'case')} failed."] * bool(len(failed))]
    blocks = []
    if len(done):
        with style.styled():
            leading, *others = _figures(done, keys, verdict.best)
        cases = page.frame_table(_cases(done.head(_MOST_ROWS), keys))
        blocks += [
            page.figures([leading, page.bullets(notes)]),
            page.heading("Cases"),
            cases if len(done) <= _MOST_OPEN_ROWS else page.folded("The table", cases),
            page.note("sweep.csv has every case and every figure."),
            page.figures(others),
        ]
    if len(failed):
        errors = failed[[*keys, "error"]].head(_MOST_ROWS)
        blocks += [page.heading("Failed cases"), page.frame_table(errors)]
    known, length = summary.provenance(first), resolved(first).simulation.duration
    about = f"{plural(len(table), 'case')} of {joined(keys)}. "
    about += f"The first covers {length} from {first.clock.format_time(0)}; "
    about += f"{findings.origins(first.scenario, known)}."
    return page.page("Sweep", verdict.answer, about, *blocks, *provenance(base, known))


def _file_names(column: pd.Series) -> pd.Series:
    """Files of one name in different folders get a number each."""
    names = {text: without_folders(text) for text in column if isinstance(text, str)}
    if len(set(names.values())) < len(names):
        names = {text: f"{k}: {name}" for k, (text, name) in enumerate(names.items(), 1)}
    return column.map(lambda value: names.get(value, value)) if names else column


def _cases(done: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    spans, labels = lengths(done), headlines(done)
    shown = finance.in_words(done)[[*keys, *labels]].rename(columns=labels)
    if spans.nunique() == 1:
        return shown
    return shown.assign(Duration=[from_ms(round(own.total_seconds() * 1000)) for own in spans])


def _places(done: pd.DataFrame, across: str, others: list[str]) -> tuple[pd.Series, pd.Series]:
    """Each case's row, which is a set of the other keys' values, and its column."""
    is_numeric = pd.api.types.is_numeric_dtype(done[across])
    groups = [", ".join(map(cell_text, row)) for row in done[others].to_numpy(object)]
    return pd.Series(groups, done.index), done[across].map(float if is_numeric else cell_text)


def _figures(done: pd.DataFrame, keys: list[str], best: int | None) -> Iterator[str]:
    """The figure that ranks the cases comes first."""
    is_numeric = {key: pd.api.types.is_numeric_dtype(done[key]) for key in keys}
    across = max(keys, key=lambda key: (is_numeric[key], done[key].nunique()))
    others, ranking = [key for key in keys if key != across], merit(done)
    groups, places = _places(done, across, others)
    for name, label in sorted(headlines(done).items(), key=lambda item: item[0] != ranking):
        twin = name.replace("revenue", "net")
        is_double = twin != name and done[name].equals(done[twin])
        if name != ranking and (is_double or name in finance.COLUMNS or done[name].isna().all()):
            continue
        # Not unstack(sort=False): in pandas 2.3 that moves values under the wrong labels.
        grid = done[name].astype(float).round(9).groupby([groups, places]).mean().unstack()
        grid = grid.reindex(
            groups.unique(), columns=None if is_numeric[across] else places.unique()
        )
        marked = (groups[best], places[best]) if name == ranking and best is not None else None
        figure, (axes,) = style.panels(1, 3.8)
        if len(grid) <= len(style.SERIES):
            _curves(axes, grid, is_numeric[across], marked)
            axes.set_ylabel(label)
            if others:
                axes.legend(title=", ".join(others))
            caption = f"Over {across}" + f", for each {joined(others)}" * bool(others) + "."
        else:
            _heat_map(axes, grid, label, marked)
            axes.set_ylabel(", ".join(others))
            caption = f"{across} runs across, and {joined(others)} up."
        axes.set_xlabel(across)
        yield page.figure(figure, label, caption + " The highest is marked." * bool(marked))


def _curves(axes: Any, grid: pd.DataFrame, is_numeric: bool, best: tuple[Any, Any] | None) -> None:
    for (group, row), look in zip(grid.iterrows(), style.SERIES, strict=False):
        look = look | {"linestyle": look["linestyle"] if is_numeric else "none"}
        axes.plot(list(row.index), row.to_numpy(), **look, label=group and f" {group[:40]}")
    if best:
        axes.plot([best[1]], [grid.loc[best]], "o", ms=15, mfc="none", mew=2, color=style.TARGET)
    axes.margins(0.06)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 6)))


def _heat_map(axes: Any, grid: pd.DataFrame, label: str, best: tuple[Any, Any] | None) -> None:
    values = grid.to_numpy()
    image = axes.imshow(values, cmap="cividis", origin="lower", aspect="auto", interpolation="none")
    texts = column_texts(values.ravel())
    letters = len(grid.columns) * (1 + max(map(len, texts)))
    if letters <= 1.2 * _LETTERS_ACROSS and len(grid) <= 20:
        size = min(10.0, 9 * _LETTERS_ACROSS / letters)
        for (y, x), text in zip(np.ndindex(values.shape), texts, strict=True):
            color = "black" if image.norm(values[y, x]) > 0.55 else "white"
            axes.text(x, y, text, ha="center", va="center", size=size, color=color)
    else:
        axes.figure.colorbar(image, ax=axes, label=label)
    if best:
        x, y = grid.columns.get_loc(best[1]), grid.index.get_loc(best[0])
        corners = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]]) / 2 + [[x], [y]]
        axes.plot(*corners, color=style.TARGET, linewidth=2.5, clip_on=False)
    for set_ticks, labels in ((axes.set_xticks, grid.columns), (axes.set_yticks, grid.index)):
        picks = range(0, len(labels), -(-len(labels) // _MOST_TICKS))
        set_ticks(picks, [cell_text(labels[k])[:24] for k in picks])
    axes.grid(False)

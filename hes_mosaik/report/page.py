"""Building blocks of an HTML page that is one file. All text that goes in is escaped."""

import base64
import io
import warnings
from collections.abc import Iterable, Sequence
from html import escape
from importlib import resources

import pandas as pd
from matplotlib.figure import Figure

from hes_mosaik.report.findings import cell_text


def page(title: str, lead: str, *blocks: str) -> str:
    css = resources.files(__package__).joinpath("page.css").read_text("utf-8")
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f'<link rel="icon" href="data:,">\n<title>{escape(title)}</title>\n'
        f"<style>\n{css}</style>\n</head>\n<body>\n"
        f'<h1>{escape(title)}</h1>\n<p class="lead">{escape(lead)}</p>\n'
        + "\n".join(blocks)
        + "\n</body>\n</html>\n"
    )


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def bullets(texts: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(text)}</li>" for text in texts) + "</ul>"


def folded(title: str, block: str) -> str:
    return f"<details><summary>{escape(title)}</summary>{block}</details>"


def cards(items: Iterable[tuple[str, str, bool]]) -> str:
    """Headline figures, each a label, a value, and whether it calls for attention."""
    cells = (
        f'<div class="{"card alert" if alert else "card"}">'
        f"<span>{escape(label)}</span><b>{escape(value)}</b></div>"
        for label, value, alert in items
    )
    return f'<div class="cards">{"".join(cells)}</div>'


def table(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    body = "\n".join(
        f"<tr><th>{escape(first)}</th>{''.join(f'<td>{escape(cell)}</td>' for cell in rest)}</tr>"
        for first, *rest in rows
    )
    return (
        f'<div class="scroll{" wide" * (len(header) > 3)}"><table>'
        f"{f'<thead><tr>{head}</tr></thead>' * bool(header)}<tbody>{body}</tbody></table></div>"
    )


def frame_table(frame: pd.DataFrame) -> str:
    rows = ([cell_text(value) for value in row] for row in frame.itertuples(index=False))
    return table(rows, [str(name) for name in frame.columns])


def image(picture: Figure, description: str) -> str:
    data = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # of glyphs that the font lacks, above all
        picture.savefig(data, format="svg", metadata={"Date": None, "Creator": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(data.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="{source}">'


def figure(picture: Figure, title: str, caption: str) -> str:
    text = f"<figcaption><b>{escape(title)}.</b> {escape(caption)}</figcaption>"
    return f"<figure>{text}{image(picture, title)}</figure>"


def figures(items: Iterable[str]) -> str:
    return '<div class="figures">\n' + "\n".join(items) + "\n</div>"

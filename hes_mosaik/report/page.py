"""Building blocks of an HTML page that is one file. All text that goes in is escaped."""

import base64
import io
import re
import warnings
from collections.abc import Iterable, Sequence
from hashlib import sha256
from html import escape
from importlib import resources

import pandas as pd
from matplotlib.figure import Figure

from hes_mosaik.report.wording import cell_text


def resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


def page(
    title: str, lead: str, *blocks: str, scripts: Sequence[str] = (), is_live: bool = False
) -> str:
    """The browser runs these `scripts` and no others, and fetches nothing unless `is_live`."""
    css, policy = (
        resource("page.css"),
        "default-src 'none'; img-src data:; style-src 'unsafe-inline'",
    )
    if scripts:
        digests = (base64.b64encode(sha256(text.encode()).digest()).decode() for text in scripts)
        policy += "; script-src " + " ".join(f"'sha256-{digest}'" for digest in digests)
    if is_live:
        policy += "; connect-src 'self'"
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f'<link rel="icon" href="data:,">\n<title>{escape(title)}</title>\n'
        f"<style>\n{css}</style>\n</head>\n<body>\n"
        f'<h1>{escape(title)}</h1>\n<p class="lead">{escape(lead)}</p>\n'
        + "\n".join([*blocks, *(f"<script>{text}</script>" for text in scripts)])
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
    """On a phone, a wide table becomes a list, in which each cell shows its column's name."""

    def row(first: str, *rest: str) -> str:
        names = header[1:] or [""] * len(rest)
        cells = (
            f'<td data-name="{escape(name)}">{escape(cell)}</td>'
            for name, cell in zip(names, rest, strict=True)
        )
        name = escape(header[0]) if header else ""
        return f'<tr><th data-name="{name}">{escape(first)}</th>{"".join(cells)}</tr>'

    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    head = f"<thead><tr>{head}</tr></thead>" if header else ""
    body = "\n".join(row(*cells) for cells in rows)
    kind = "scroll wide" if len(header) > 2 else "scroll"
    return f'<div class="{kind}"><table>{head}<tbody>{body}</tbody></table></div>'


def frame_table(frame: pd.DataFrame) -> str:
    rows = ([cell_text(value) for value in row] for row in frame.itertuples(index=False))
    return table(rows, [str(name) for name in frame.columns])


def image(picture: Figure, description: str) -> str:
    data = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # of glyphs that the font lacks, above all
        picture.savefig(data, format="svg", metadata={"Date": None, "Creator": None})
    # A tenth of a point is as fine as any screen or printer, and halves the file.
    text = re.sub(rb"(?m)^([ML] -?\d+\.\d)\d+( -?\d+\.\d)\d+ $", rb"\1\2", data.getvalue())
    source = "data:image/svg+xml;base64," + base64.b64encode(text).decode()
    return f'<img alt="{escape(description)}" src="{source}">'


def figure(picture: Figure, title: str, caption: str) -> str:
    text = f"<figcaption><b>{escape(title)}.</b> {escape(caption)}</figcaption>"
    return f"<figure>{text}{image(picture, title)}</figure>"


def figures(items: Iterable[str]) -> str:
    return '<div class="figures">\n' + "\n".join(items) + "\n</div>"

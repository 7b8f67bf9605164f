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

from hes_mosaik.report.paths import without_folders
from hes_mosaik.report.wording import FIGURE, column_texts

_PHONE_LETTERS = 46  # across a table, with the gaps between its columns
_NO_NUMBER = ("", "none", "never", "any")


def resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


def words(text: str) -> str:
    """Text as HTML, with no folder of this machine, and no number that a line could break."""

    def whole(found: re.Match[str]) -> str:
        return f'<span class="n">{found[0]}</span>' if re.search("[- +]", found[0]) else found[0]

    return FIGURE.sub(whole, escape(without_folders(text), quote=False))


def page(
    title: str,
    answer: str,
    about: str,
    *blocks: str,
    scripts: Sequence[str] = (),
    is_live: bool = False,
) -> str:
    """It opens with the `answer`, and in small print what that is `about`.

    The browser runs these `scripts` and no others, and fetches nothing unless `is_live`.
    """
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
        f'<h1>{words(title)}</h1>\n<p class="answer">{words(answer)}</p>\n{note(about)}\n'
        + "\n".join([*blocks, *(f"<script>{text}</script>" for text in scripts)])
        + "\n</body>\n</html>\n"
    )


def heading(text: str) -> str:
    return f"<h2>{words(text)}</h2>"


def paragraph(text: str) -> str:
    return f"<p>{words(text)}</p>"


def note(text: str) -> str:
    return f'<p class="note">{words(text)}</p>'


def bullets(texts: Iterable[str | None]) -> str:
    items = "".join(f"<li>{words(text)}</li>" for text in texts if text)
    return items and f"<ul>{items}</ul>"


def folded(title: str, block: str) -> str:
    return f"<details><summary>{words(title)}</summary>{block}</details>"


def cards(items: Iterable[tuple[str, str, bool]]) -> str:
    """Headline figures, each a label, a value, and whether it calls for attention."""
    cells = (
        f'<div class="{"card alert" if alert else "card"}">'
        f"<small>{words(label)}</small><b>{words(value)}</b></div>"
        for label, value, alert in items
    )
    return f'<div class="cards">{"".join(cells)}</div>'


def _letters(text: str) -> int:
    """The longest stretch in which no line can break."""
    held = FIGURE.sub(lambda found: "0" * len(found[0]), without_folders(text))
    return max(map(len, held.split()), default=0)


def _is_numeric(cells: Iterable[str]) -> bool:
    others = [cell for cell in cells if cell not in _NO_NUMBER]
    return bool(others) and all(map(FIGURE.fullmatch, others))


def table(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    """Numbers stand on the right. A table too wide for a phone becomes a list there."""
    body = [list(cells) for cells in rows]
    columns = list(zip(*body, strict=True))
    header = [without_folders(name) for name in header]
    names = header or [""] * len(columns)
    sides = [' class="number"' * (bool(header) and _is_numeric(own)) for own in columns]
    sides = sides or [""] * len(names)

    def row(cells: Sequence[str]) -> str:
        tags = ["th", *["td"] * (len(cells) - 1)]
        return "".join(
            f'<{tag}{side} data-name="{escape(name)}">{words(cell)}</{tag}>'
            for tag, side, name, cell in zip(tags, sides, names, cells, strict=True)
        )

    parts = [re.split(r"(?<=[a-z][._])(?=[a-z])", name) for name in header]
    head = "".join(
        f"<th{side}>{'<wbr>'.join(map(words, own))}</th>"
        for side, own in zip(sides, parts, strict=False)
    )
    needed = sum(1 + max(map(_letters, [*a, *b])) for a, b in zip(parts, columns, strict=False))
    kind = "pairs" if not header else "wide" if needed > _PHONE_LETTERS else "narrow"
    lines = "\n".join(f"<tr>{row(cells)}</tr>" for cells in body)
    head = head and f"<thead><tr>{head}</tr></thead>"
    return f'<div class="scroll {kind}"><table>{head}<tbody>{lines}</tbody></table></div>'


def frame_table(frame: pd.DataFrame) -> str:
    columns = [column_texts(column) for _, column in frame.items()]
    return table(zip(*columns, strict=True), [str(name) for name in frame.columns])


def image(picture: Figure, description: str) -> str:
    data = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # of glyphs that the font lacks, above all
        picture.savefig(data, format="svg", metadata={"Date": None, "Creator": None})
    # A tenth of a point is as fine as any screen or printer, and halves the file.
    text = re.sub(rb"(?m)^([ML] -?\d+\.\d)\d+( -?\d+\.\d)\d+ $", rb"\1\2", data.getvalue())
    source = "data:image/svg+xml;base64," + base64.b64encode(text).decode()
    return f'<img alt="{escape(description)}" src="{source}">'


def figure(picture: Figure, title: str, caption: str) -> str:
    text = f"<figcaption><b>{words(title)}.</b> {words(caption)}</figcaption>"
    return f"<figure>{text}{image(picture, title)}</figure>"


def figures(items: Iterable[str]) -> str:
    return '<div class="figures">\n' + "\n".join(items) + "\n</div>"

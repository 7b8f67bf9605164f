"""Bytes to text, whichever way the file was saved."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # UTF-16 without its mark: in mostly Latin text every other byte is zero.
    head = data[:400]
    for name, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if zeros.count(0) > 0.7 * len(zeros):
            return name
    return "utf-8"


def to_utf8(data: bytes) -> bytes:
    """`data` in UTF-8, with no byte-order mark and with every line ending in a line feed."""
    encoding = _encoding(data)
    if encoding != "utf-8" or not data.isascii():
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            # A legacy code page. They differ in accents only, never in digits or separators.
            data = data.decode("cp1252" if "8" in encoding else encoding, "replace").encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def spreadsheet_text(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value
    return value


def label(kind: str, index: int, name: object) -> str:
    """An element of a network for people: `bus 7 (Main Street)`."""
    is_unnamed = str(name) in ("", "None", "nan", "<NA>")
    return f"{kind} {index}" if is_unnamed else f"{kind} {index} ({name})"

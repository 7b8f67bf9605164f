"""A page is made to be passed on, so it names a file and not where that lay."""

import re
from pathlib import Path

#: A path starts a word, from the root, a drive, a share or the home.
_START = re.compile(r"""(?<![^\s"'(\[=:`])(?:[A-Za-z]:[\\/]+|\\\\+|~?/)(?=[^\s/\\])""")
_FOLDER = re.compile(r"([^/\\\n]+)[/\\]+")
#: What a folder's name seldom has, but a sentence that goes on to another slash does.
_PROSE = re.compile(r"""[,;:"]\s|\.\w*['"):]*\s|\s$""")


def _is_folder(text: str) -> bool:
    try:
        return Path(text).is_dir()
    except OSError:  # too long to be one, or not ours to see
        return False


def without_folders(text: str) -> str:
    """The text, with each absolute path in it cut down to its last name."""
    kept, done = [], 0
    for start in _START.finditer(text):
        if start.start() < done:
            continue
        end = start.end()
        while (folder := _FOLDER.match(text, end)) and (
            not _PROSE.search(folder[1]) or _is_folder(text[start.start() : folder.end()])
        ):
            end = folder.end()
        if end > start.end():
            kept.append(text[done : start.start()])
            done = end
    return "".join(kept) + text[done:]

"""An OpenDSS master file and all that it refers to, read into memory.

OpenDSS never sees the user's folder. So it can write nothing there, and names in the wrong letter
case work on every system.
"""

import hashlib
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from hes_mosaik.errors import InputError
from hes_mosaik.grid.opendss.environment import pin_environment
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.files import read_bytes
from hes_mosaik.settings.sections import Input
from hes_mosaik.support.text import to_utf8

#: These show or write something, start a program, or leave the circuit.
_LEFT_OUT = {
    *("about", "alignfile", "closedi", "comhelp", "comparecases", "connect", "cvrtloadshapes"),
    *("di_plot", "disconnect", "distribute", "doscmd", "dump", "estimate", "export", "fileedit"),
    *("exportoverloads", "exportvviolations", "formedit", "help", "panel", "plot", "quit", "save"),
    *("rephase", "show", "top", "vdiff", "visualize", "yearlycurves", "_showcontrolqueue"),
}
_READING = ("buscoords", "latlongcoords", "giscoords", "uuids")
_VALUE = r"""("[^"]*"|'[^']*'|\([^)]*\)|\[[^\]]*\]|\{[^}]*\}|[^\s,)\]}"']+)"""
_FIRST_VALUE = re.compile(rf"\S+\s+(?:\w+\s*=\s*)?{_VALUE}")
_FILE = re.compile(rf"(?i)\b(file|(?:csv|pqcsv|sng|dbl)(?:file|fil|fi|f)?)\s*=\s*{_VALUE}")
_DATA_PATH = re.compile(rf"(?i)\bdatap\w*\s*=\s*{_VALUE}")
_CODE = re.compile(r"""(?:"[^"]*"|'[^']*'|[^!/]|/(?!/))*""")
_NATIVE = re.compile(r"(?i)\b(usermodel|shaftmodel|dynadll)\s*=\s*(?!none\b)\S")
_DEEPEST = 40


def import_dss() -> Any:
    try:
        import dss
    except ImportError:
        raise InputError(
            "grid.network is an OpenDSS feeder, which needs dss-python. In the folder of "
            'hes-mosaik, run: pip install ".[opendss]"'
        ) from None
    pin_environment()
    return dss


class Line(NamedTuple):
    text: str
    place: str  # its file and number, for a message


@dataclass
class Script:
    master: Path
    lines: list[Line] = field(default_factory=list)
    #: The files of numbers, by the names that the lines now give them.
    data: dict[str, bytes] = field(default_factory=dict)
    left_out: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)

    @property
    def sha256(self) -> str:
        text = "\n".join(line.text for line in self.lines).encode()
        return hashlib.sha256(b"".join([text, *self.data.values()])).hexdigest()


def read_script(master: Path) -> Script:
    executive = import_dss().DSS.Executive
    commands = [executive.Command(k + 1).lower() for k in range(executive.NumCommands)]
    script = Script(master)
    _Reader(script, commands).read(master, 0)
    if not any(re.match(r"(?i)n\w*\s+(object\s*=\s*)?.?circuit\.", k.text) for k in script.lines):
        raise InputError(
            f'grid.network: {master} has no line "New Circuit". Name the feeder\'s master file.'
        )
    return script


class _Reader:
    def __init__(self, script: Script, commands: list[str]) -> None:
        self._script, self._commands = script, commands
        self._reading = Reading("grid.network", "grid", Input(), "UTC")
        self._folder, self._place = script.master.parent, ""
        self._variables: dict[str, str] = {}
        self._names: dict[Path, str] = {}
        self._points = 0  # that the shape which is being defined says it has

    def read(self, path: Path, depth: int) -> None:
        if depth > _DEEPEST:
            raise InputError(f"grid.network: {path} redirects to itself. Remove that line.")
        self._folder, is_comment = path.parent, False
        text = to_utf8(
            b"" if depth and not path.stat().st_size else read_bytes(path, self._reading)
        )
        for number, whole in enumerate(text.decode().split("\n"), 1):
            line, self._place = whole.strip(), f"{path}, line {number}"
            if is_comment or line.startswith("/*"):
                is_comment = "*/" not in line
            elif (found := _CODE.match(line)) and (code := found[0].strip()):
                self._take(code, depth)

    def _command(self, code: str) -> str:
        """OpenDSS takes the first command that begins with the word."""
        word = re.split(r"[\s,]", code.lower())[0]
        if word in self._commands or re.match(r"\S+\s*=", code):
            return word
        return next((command for command in self._commands if command.startswith(word)), word)

    def _take(self, code: str, depth: int) -> None:
        command, place = self._command(code), self._place
        value = found[1] if (found := _FIRST_VALUE.match(code)) else ""
        if command in _LEFT_OUT:
            self._script.left_out.add(command)
        elif command in ("redirect", "compile"):
            before = self._folder
            self.read(self._path(value, ".dss"), depth + 1)
            self._folder = before if command == "redirect" else self._folder
        elif command == "cd":
            self._change_folder(value)
        elif native := _NATIVE.search(code):
            raise InputError(f"grid.network: {place} loads a program as {native[1]}. Remove that.")
        else:
            if points := re.search(r"(?i)\bnpts\s*=\s*(\d+)", code):
                self._points = int(points[1])
            elif command not in ("~", "m", "more"):
                self._points = 0
            if command == "var":
                self._variables |= {
                    k.lower(): v for k, v in re.findall(rf"(@\w+)\s*=\s*{_VALUE}", code)
                }
            if command == "set" and (found := _DATA_PATH.search(code)):
                self._change_folder(found[1])
                code = _DATA_PATH.sub("", code)
            if command in _READING:
                code = f"{command} {self._kept(value, '')}"
            else:
                code = _FILE.sub(lambda file: f"{file[1]}={self._kept(file[2], file[1])}", code)
            self._script.lines.append(Line(code, self._place))

    def _change_folder(self, value: str) -> None:
        """A folder that is not here was meant for the results on another machine."""
        folder = self._found(value)
        self._folder = folder if folder and folder.is_dir() else self._folder

    def _kept(self, value: str, key: str) -> str:
        path, is_text = self._path(value), key.lower()[:3] not in ("sng", "dbl")
        if path not in self._names:
            data = read_bytes(path, self._reading)
            if is_text:  # OpenDSS would take a blank row for the end of the file, or for a 0
                rows = [row for row in to_utf8(data).split(b"\n") if row.strip(b" \t,;")]
                data = b"".join(row + b"\n" for row in rows if not row.startswith(b"sep="))
            self._script.data[self._names.setdefault(path, f"data-{len(self._names)}")] = data
        count = self._script.data[self._names[path]].count(b"\n")
        if is_text and key and count < max(self._points, 1):
            needs = f"{self._place} needs {self._points or 'some'}"
            text = f"grid.network: {path} has {count} rows, where {needs}."
            if not count:
                raise InputError(f"{text} Fill it in.")
            self._script.warnings.append(f"{text} The shape repeats after those.")
        self._place += f", with {path.name}"
        return self._names[path]

    def _found(self, value: str, ending: str = "") -> Path | None:
        text = re.sub(r"@\w+", lambda name: self._variables.get(name[0].lower(), name[0]), value)
        text, path = re.sub(r"""^["'(\[{]+|["')\]}]+$""", "", text).replace("\\", "/"), self._folder
        for part in Path(text.strip() + ending).parts:
            try:
                if not (path / part).exists():
                    part = next(p.name for p in path.iterdir() if p.name.lower() == part.lower())
            except (OSError, StopIteration):
                return None
            path /= part
        return path

    def _path(self, value: str, ending: str = "") -> Path:
        path = self._found(value) or self._found(value, ending)
        if path is None or not path.is_file():
            raise InputError(
                f"grid.network: {self._place} needs the file {value}, which is not in "
                f"{self._folder}. Put it there, or correct that line."
            )
        return path

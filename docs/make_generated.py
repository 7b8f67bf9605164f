"""Writes what follows from the code: four reference pages, and the notebook's outputs.

python docs/make_generated.py
"""

import inspect
import re
import textwrap
from pathlib import Path

import nbformat
from nbclient import NotebookClient

import hes_mosaik
from hes_mosaik.assets.battery.ageing import AgeingSettings
from hes_mosaik.assets.load.quota import QuotaSettings
from hes_mosaik.assets.response import ResponseSettings
from hes_mosaik.assets.vehicles import VehicleSettings
from hes_mosaik.cli.parser import build_parser, commands_of
from hes_mosaik.settings.complaints import shown
from hes_mosaik.simulators import simulator_class

MARK = "<!-- docs/make_generated.py writes what is below. -->\n"
TRAIT_KEYS = {
    key
    for kind in (AgeingSettings, QuotaSettings, ResponseSettings, VehicleSettings)
    for key in kind.model_fields
}


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(' '.join(cell.split()) for cell in line)} |\n" for line in lines)


def settings():
    scenario = hes_mosaik.Scenario()
    for name, defaults in scenario.to_dict().items():
        kind = type(getattr(scenario, name))
        own_first = sorted(kind.model_fields.items(), key=lambda item: item[0] in TRAIT_KEYS)
        rows = [
            [f"`{key}`", f"`{shown(defaults[key])}`" if key in defaults else "", field.description]
            for key, field in own_first
        ]
        yield f"## {name}\n\n{table(['key', 'default', 'meaning'], rows)}"


def simulators():
    for name in hes_mosaik.SIM_CONFIG:
        yield f"## {name}\n"
        for model in simulator_class(name).models:
            params = model.meta()["params"]
            plain = ", ".join(f"`{key}`" for key in params if not model.params.get(key))
            rows = [[f"`{key}`", "parameter", text] for key, text in model.params.items() if text]
            for kind, attrs in (("input", model.inputs), ("output", model.outputs)):
                rows += [[f"`{attr}`", kind, text] for attr, text in attrs.items()]
            yield f"**`{model.name()}`**. {model.__doc__}\n"
            yield from [f"Parameters: {plain}.\n"] * bool(plain)
            yield table(["name", "kind", "meaning"], rows)


def commands():
    for name, parser in commands_of(build_parser()).items():
        rows = [
            [f"`{' '.join([*action.option_strings, spelling(action)]).strip()}`", action.help]
            for action in parser._actions[1:]
        ]
        example = parser.epilog.splitlines()[1].strip()
        if name == "compare":  # it needs a second run
            example = f"hes-mosaik run --set control.soc_policy=steer --out other\n{example}"
        yield f"## {name}\n\n{parser.description}\n\n```sh\n{example}\n```\n"
        yield table(["argument", "meaning"], rows)


def spelling(action):
    if action.nargs == 0:  # a flag
        return ""
    return action.metavar or ",".join(action.choices or [action.dest.upper()])


METHODS = {
    "Scenario": ("from_toml", "replace", "to_dict"),
    "Reserve": ("request", "paid_mw"),
    "Result": ("plot", "save"),
    "Hes": ("connect_to", "result"),
    "Simulation": ("step", "advance", "copy", "reset", "result"),
}


def public():
    """Each public function, class and method, by its name."""
    for name in sorted(hes_mosaik.__all__, key=str.lower):
        if callable(value := getattr(hes_mosaik, name)):
            yield name, value
            yield from ((f"{name}.{own}", getattr(value, own)) for own in METHODS.get(name, ()))


def call(name, function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return f"`{name}{inspect.Signature(bare)}`\n"


def python():
    for name, value in public():
        yield f"{'###' if '.' in name else '##'} {name}\n"
        if not inspect.isclass(value):
            yield call(name, value)
        summary, *sections = re.split(r"^(\w+):\n", inspect.getdoc(value), flags=re.M)
        yield summary.strip() + "\n"
        for title, body in zip(sections[::2], sections[1::2], strict=True):
            body = textwrap.dedent(body).strip()
            if title == "Example":
                yield f"```pycon\n{body}\n```\n"
            elif title == "Returns":
                yield f"**Returns.** {body}\n"
            else:
                entries = (entry.split(": ", 1) for entry in re.split(r"\n(?=\S)", body))
                heading = {"Args": "parameter", "Attributes": "attribute", "Raises": "raises"}[
                    title
                ]
                yield table([heading, "meaning"], [[f"`{key}`", text] for key, text in entries])


def pages(folder):
    """Each page's path and its whole text. What stands above the mark is written by hand."""
    for write in (settings, simulators, commands, python):
        path = folder / f"{write.__name__}.md"
        head = path.read_text("utf-8").partition(MARK)[0]
        yield path, "\n".join([head + MARK, *write()])


def store_outputs(path):
    """Runs the notebook, and keeps what it shows."""
    book = nbformat.read(path, 4)
    NotebookClient(book, record_timing=False).execute()
    book.metadata.language_info = {"name": "python"}
    nbformat.write(book, path)


if __name__ == "__main__":
    for path, text in pages(Path(__file__).parent):
        path.write_text(text, "utf-8")
    store_outputs(Path(__file__).parent / "first_steps.ipynb")

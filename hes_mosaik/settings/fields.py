"""The kinds of value that settings take."""

import copy
import os
import re
import sys
import weakref
from collections.abc import Callable, Mapping
from datetime import datetime
from itertools import pairwise
from numbers import Real
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from hes_mosaik.errors import listing, suggestion
from hes_mosaik.settings import durations, moments, money
from hes_mosaik.support.user_files import split_reference

BID_NAMES = ("envelope", "firm", "mean", "chance", "plan")
PERCENTILE = re.compile(r"p(100|\d{1,2}(\.\d+)?)")
_COPIES: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()


def is_a(value: object, module: str, name: str) -> bool:
    """`isinstance`, without importing a heavy library that the user has not imported."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def _no_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _duration(value: object) -> str:
    duration_ms = durations.to_ms(value)
    return value.strip() if isinstance(value, str) else durations.from_ms(duration_ms)


def _not_zero(duration: str) -> str:
    if durations.to_ms(duration) == 0:
        raise ValueError("must be longer than zero")
    return duration


class TextInFile(str):
    """A text from a scenario file. If it turns out to be a path, that counts from `folder`."""

    folder = Path()


def folder_of(value: object) -> Path:
    return value.folder if isinstance(value, TextInFile) else Path()


def path(value: object, base: Path | None = None) -> Path:
    """An absolute path from one that may be relative, or written on Windows."""
    base = base or folder_of(value)
    if not isinstance(value, str | os.PathLike) or not (text := os.fspath(value)):
        raise ValueError("must be the path of a file")
    if re.search(r"[\x00-\x1f]", text):
        raise ValueError("has a backslash that TOML read as an escape. Write paths with /")
    if not os.path.exists(base / text):  # noqa: PTH110, since Path.exists raises on a long name
        text = text.replace("\\", "/")
    return Path(os.path.normpath(base.absolute() / os.path.expanduser(text)))  # noqa: PTH111


def names_a_file(value: object) -> bool:
    """Whether a setting that takes either a keyword or a file was given a file."""
    if isinstance(value, str):
        return bool(re.search(r"[/\\]|\.[A-Za-z]\w*$", value))
    return isinstance(value, os.PathLike)


def has_an_ending(value: object) -> bool:
    return isinstance(value, os.PathLike) or bool(re.search(r"\.[A-Za-z]\w*$", str(value)))


def _own_copy(value: object) -> object:
    """A copy that the user's later edits cannot reach. Derived scenarios share it."""
    if _COPIES.get(id(value)) is not value:
        value = copy.deepcopy(value)
        _COPIES[id(value)] = value
    return value


def _data(value: object) -> object:
    if is_a(value, "pandas", "Series") or is_a(value, "pandas", "DataFrame"):
        return _own_copy(value)
    items = value if isinstance(value, list | tuple) and value else [value]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        raise ValueError("must be the path of a file, or from Python a pandas Series or DataFrame")
    return tuple(map(path, items)) if items is value else path(value)


def _is_folder(text: str) -> bool:
    return text not in ("none", "network") and (folder_of(text) / text).is_dir()


def reference(value: object) -> str | None:
    """A `"file.py:name"` with its path made absolute, or None if the value is no such text."""
    named = split_reference(value)
    return named and f"{path(named[0], folder_of(value)).as_posix()}:{named[1]}"


def _profiles(value: object) -> object:
    if isinstance(value, str) and not names_a_file(value) and not _is_folder(value):
        return one_of("none", "network").func(value)  # type: ignore[call-arg]
    return _data(value)


def _bid(value: Any) -> object:
    if callable(value):
        return value
    if names_a_file(value):
        return path(value)
    word = str(value).strip().lower()
    if word in BID_NAMES or PERCENTILE.fullmatch(word):
        return word
    try:
        if 0.0 <= float(word) < 1e9:
            return float(word)
    except ValueError:
        if (hint := suggestion(word, BID_NAMES)).endswith("?"):
            raise ValueError(f"is not a kind of bid. {hint}") from None
    raise ValueError(
        f"must be a number of MW that is 0 or more, {listing(BID_NAMES)}, a percentile such as "
        "p75, or a file that holds a schedule"
    )


def _network(value: object) -> object:
    if names_a_file(value):
        return path(value)
    if isinstance(value, str):
        return str(value)
    if is_a(value, "pandapower", "pandapowerNet"):
        return _own_copy(value)
    raise ValueError("must be a name, a file or a pandapower network")


def is_opendss(network: object) -> bool:
    return isinstance(network, Path) and network.suffix.lower() == ".dss"


def _elements(value: Any) -> tuple[int | str, ...]:
    items = value if isinstance(value, list | tuple | range) else [value]
    try:
        return tuple(dict.fromkeys(map(_bus, items)))
    except ValueError:
        raise ValueError('must be a list of names or indices, such as ["Main Street", 7]') from None


def _bus(value: Any) -> int | str:
    if isinstance(value, str):
        return str(value)
    if hasattr(value, "__index__") and not isinstance(value, bool):
        return int(value)
    raise ValueError("must be a bus's name or its index")


def _nominal(value: float) -> float:
    if value not in (50, 60):
        raise ValueError("must be 50 or 60")
    return value


def _pair(value: Any) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("must be two numbers, such as [0.4, 0.6]")
    return value


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError("must have the lower value first")
    return pair


def _price_unit(text: str) -> str:
    if not money.price_unit(text).per_mw:
        raise ValueError('is not a unit of price. Write it as "$/MWh", "EUR/MWh" or "ct/kWh"')
    return text


def _limit(value: Any) -> object:
    if str(value).strip().lower() == "grid":
        return "grid"
    if isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= 1e9:
        return float(value)
    raise ValueError('must be a number of MW that is 0 or more, whichever way it flows, or "grid"')


def curve(*names: str) -> PlainValidator:
    """One of these names, or points of a voltage in pu and a share of a rating."""

    def check(value: Any) -> object:
        if isinstance(value, str):
            return one_of(*names).func(value)  # type: ignore[call-arg]
        try:
            points = tuple((float(pu), float(share)) for pu, share in value)
        except (TypeError, ValueError):
            points = ()
        if len(points) < 2:
            raise ValueError(
                f"must be {listing(names)}, or two or more points of a voltage in pu and a share "
                "of the rating, such as [[1.02, 0], [1.08, -0.4]]"
            )
        if not all(0.5 <= pu <= 1.5 and -1 <= share <= 1 for pu, share in points):
            raise ValueError("must have voltages in pu, from 0.5 to 1.5, and shares from -1 to 1")
        if any(first[0] >= second[0] for first, second in pairwise(points)):
            raise ValueError("has its points out of order. Each voltage must be above the last")
        return points

    return PlainValidator(check)


def one_of(*names: str, aliases: Mapping[str, str] | None = None) -> PlainValidator:
    """One of these words, in any letter case."""
    known = {name.lower(): name for name in names} | dict(aliases or {})

    def check(value: object) -> str:
        word = str(value).strip().lower().replace("_", "-")
        if word not in known:
            hint = suggestion(word, names)
            choices = f" The choices are {listing(names)}." if hint.endswith("?") else ""
            raise ValueError(f"is not known. {hint}{choices}")
        return known[word]

    return PlainValidator(check)


Number = Annotated[float, BeforeValidator(_no_truth_value), Field(allow_inf_nan=False)]
Whole = Annotated[int, BeforeValidator(_no_truth_value)]
Amount = Annotated[Number, Field(ge=0, le=1e9)]
Positive = Annotated[Number, Field(gt=0, le=1e9)]
Share = Annotated[Number, Field(ge=0, le=1)]
Nominal = Annotated[Number, AfterValidator(_nominal)]
PositiveShare = Annotated[Number, Field(gt=0, le=1)]
Band = Annotated[tuple[Amount, Amount], BeforeValidator(_pair), AfterValidator(_rising)]
Span = Annotated[str, PlainValidator(_duration)]
Duration = Annotated[Span, AfterValidator(_not_zero)]
Moment = Annotated[datetime, PlainValidator(moments.moment_of)]
ZoneName = Annotated[str, AfterValidator(moments.known_zone)]
Label = Annotated[str, Field(coerce_numbers_to_str=True)]
Bus = Annotated[int | str, PlainValidator(_bus)]
Elements = Annotated[tuple[int | str, ...], PlainValidator(_elements)]
#: A path, a tuple of paths, or a pandas Series or DataFrame.
Data = Annotated[Any, PlainValidator(_data)]
#: "none", "network", or as `Data`.
Profiles = Annotated[Any, PlainValidator(_profiles)]
Currency = Annotated[str, PlainValidator(money.code)]
PriceUnit = Annotated[str, AfterValidator(_price_unit)]
Stamp = Annotated[str, one_of("start", "middle", "end")]
Limit = Annotated[float | str, PlainValidator(_limit)]
BidSetting = Annotated[str | float | Path | Callable[..., Any], PlainValidator(_bid)]
Network = Annotated[Any, PlainValidator(_network)]

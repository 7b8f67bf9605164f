"""What `market.service` takes: the name of one of our products, or a user's own."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError

from hes_mosaik.errors import InputError
from hes_mosaik.market.products import NAMES
from hes_mosaik.market.products.base import Product
from hes_mosaik.market.products.frequency import FrequencyResponse
from hes_mosaik.market.products.reserve import Reserve
from hes_mosaik.settings import complaints, fields
from hes_mosaik.settings.durations import DAY_MS, to_ms
from hes_mosaik.support.user_files import UserFile, split_reference

KEY = "market.service"
#: What each attribute of a user's product takes.
_KINDS: dict[str, Any] = {
    "title": str,
    "currency": fields.Currency,
    "follows": Annotated[str, fields.one_of("signal", "frequency", "setpoint")],
    "block": fields.Duration,
    "zone": fields.ZoneName | None,
    "first_block_hour": Annotated[int, Field(ge=0, le=23)],
    "is_symmetric": bool,
    "margin": Annotated[fields.Number, Field(ge=1)],
    "response": tuple[fields.Share, Annotated[fields.Positive, Field(le=3600)]] | None,
    "endurance_hours": fields.Amount,
    "room_hours": fields.Amount,
    "pays_energy": bool,
    "dead_band_mhz": fields.Amount,
    "curve": tuple[tuple[fields.Amount, fields.Share], ...],
}


class InFile(str):
    """A `"file.py:name"`, with the product that it names."""

    file: UserFile | None = None
    product: Product
    #: Whether `product` only stands in, since opening a saved result must not run its file.
    is_stand_in = False

    @property
    def is_current(self) -> bool:
        return self.file is not None and not self.file.is_edited()

    def __reduce__(self) -> tuple[Any, ...]:
        """It travels as its file's text, since that cannot be imported."""
        return (_loaded, (str(self), self.file)) if self.file else (str, (str(self),))


def stand_in(reference: str, about: dict[str, Any]) -> InFile:
    """For a saved result, whose summary has said this `about` its product."""
    found = InFile(reference)
    found.product = Reserve(
        **{key: about[key] for key in ("title", "currency", "follows", "block")}
    )
    found.is_stand_in = True
    return found


def _loaded(reference: str, file: UserFile | None = None) -> InFile:
    path, name = reference.rsplit(":", 1)
    found = InFile(reference)
    found.file = file or UserFile(Path(path))
    value = found.file.load(name, KEY, "product", lambda v: isinstance(v, Product | type))
    found.product = _checked(value)
    return found


def _checked(value: Any) -> Product:
    if isinstance(value, type) and issubclass(value, Reserve):
        raise InputError(
            f"{KEY} is the class {value.__name__}. Give an object of it, such as "
            f'product = {value.__name__}(title="...").'
        )
    if not isinstance(value, Reserve):
        raise InputError(f"{KEY} must be an object of hes_mosaik.Reserve or FrequencyResponse.")
    for name in (name for name in _KINDS if hasattr(value, name)):
        given = getattr(value, name)
        if (
            name in vars(type(value))
            and vars(type(value))[name] != given
            and "__dataclass_fields__" not in vars(type(value))
        ):
            raise InputError(
                f"{KEY}: {type(value).__name__} sets {name} in its class, where it does not count. "
                f"Give it as a keyword, as in {type(value).__name__}({name}=...)."
            )
        try:
            vars(value)[name] = TypeAdapter(_KINDS[name]).validate_python(given)
        except ValidationError as error:
            text = complaints.complaint(error.errors()[0]).rstrip(".")
            raise InputError(f"{KEY}: its {name} = {given!r} {text}.") from None
    if DAY_MS % to_ms(value.block):
        raise InputError(f'{KEY}: its block = "{value.block}" must divide a day, as "4h" does.')
    if value.follows == "frequency" and type(value).request is Product.request:
        raise InputError(
            f"{KEY} follows the frequency, so it needs a method request(). For a curve, use "
            "hes_mosaik.FrequencyResponse."
        )
    if isinstance(value, FrequencyResponse):
        sizes_mhz = [size for size, _ in value.curve]
        if not sizes_mhz or sizes_mhz != sorted(set(sizes_mhz)) or value.follows != "frequency":
            raise InputError(f"{KEY} must follow the frequency, on a curve whose mHz rise.")
    return value


def service(value: Any) -> object:
    if isinstance(value, InFile):
        if value.is_stand_in:  # only once, so that a run or a change then loads the file
            value.is_stand_in = False
            return value
        return value if value.is_current else _loaded(str(value))
    if split_reference(value):
        return _loaded(str(fields.reference(value)))
    if not isinstance(value, str):
        return _checked(value)
    if fields.names_a_file(value) or ":" in value:
        raise ValueError('must name a Python file and a product in it, as "my_product.py:product"')
    return fields.one_of(*NAMES).func(value)  # type: ignore[call-arg]

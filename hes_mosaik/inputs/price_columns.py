"""Which columns of a table hold which price."""

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.formats import reserves
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import words
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.settings.money import is_same, price_unit

MONEY = r"(price|preis|\bpris\b|usd|eur|gbp|\b(dkk|nok|sek)\b|[$\u20ac\u00a3])"
#: The names under which each quantity is found.
COLUMNS = {
    "capacity": rf"^(reg |rm)?ccp\b|capa(city|bility).*{MONEY}|^(regulation )?capa(city|bility)$",
    "performance": rf"^(reg |rm)?pcp\b|^rmmcp\b|performance.*{MONEY}|^performance$",
    "mileage": rf"(mileage|movement|regulation service).*{MONEY}|^mileage$",
    "ratio": r"ratio\b",
    "rega": r"^rega (hourly|mileage)",
    "regd": r"^regd (hourly|mileage)",
}
ENERGY_SIDES = ("energy_up", "energy_down")


def energy_columns(table: Table, spare: list[int], reading: Reading) -> dict[str, int]:
    """The prices of the energy that is asked for, up and down: both or neither."""
    found = {
        name: in_one_currency(
            table, table.matching(rf"^{words(name)}\b.*((per |/ ?)[km]wh|price)", spare), reading
        )
        for name in ENERGY_SIDES
    }
    if all(len(columns) == 1 for columns in found.values()):
        return {name: columns[0] for name, columns in found.items()}
    if named := [table.label(k) for columns in found.values() for k in columns]:
        reading.note(
            f"it has {listing(named)}, but the energy that is asked for is priced only by one "
            "column energy_up_per_mwh together with one energy_down_per_mwh."
        )
    return {}


def in_one_currency(table: Table, columns: list[int], reading: Reading) -> list[int]:
    """Of prices in several currencies, those in the run's, or else those in euros."""
    named = {k: name for k in columns if (name := price_unit(table.header[k]).currency)}
    for wanted in (reading.currency, "EUR"):
        if any(is_same(wanted, name) for name in named.values()):
            return [k for k in columns if k not in named or is_same(wanted, named[k])]
    return columns


def _for_the_product(
    table: Table, plain: list[int], priced: list[int], reading: Reading
) -> list[int]:
    """`plain` are the columns that are named as a capacity price, and `priced` as any price."""
    if own := reserves.own_columns(table, plain, reading):
        return own
    own = reserves.own_columns(table, priced, reading)
    if own and all(reserves.product_in(table.header[k]) for k in plain):
        return own
    columns = plain or priced
    products = sorted({name for k in columns if (name := reserves.product_in(table.header[k]))})
    if len(products) > 1:
        raise InputError(
            f'{table.name} has no price for market.service = "{reading.service}", only '
            f"{listing(map(table.label, columns))}. Set market.service to one of "
            f"{listing(products)}, or name a column in prices.column."
        )
    for name in products:
        reserves.note_product(name, reading)
    return columns


def _capacity(
    table: Table, spare: list[int], plain: list[int], reading: Reading, has_mileage: bool
) -> dict[str, list[int]]:
    priced, name = table.matching(MONEY, spare), getattr(reading.options, "column", None)
    if table.stated.picked_by:
        columns = spare
    elif name is not None:
        columns = reserves.picked(table, name, sorted({*plain, *priced}) or spare)
        columns = reserves.own_columns(table, columns, reading) or columns
    else:
        columns = _for_the_product(table, plain, priced, reading)
        for pattern in table.stated.columns:
            columns = table.matching(pattern, columns) or columns
    before, columns = columns, in_one_currency(table, columns, reading)
    sides = reserves.sides_of(table, columns)
    if len(reserves.sides_of(table, before)) > len(sides):
        raise InputError(
            f"{table.name} has its prices up and down in different currencies: "
            f"{listing(map(table.label, before))}. Convert one, since we never do."
        )
    if len(columns) == 1 and table.matching(table.stated.upward, columns):
        sides = sides or {"capacity_up": columns}
    if len(sides) == 2 or (sides and not has_mileage):
        used = [k for found in sides.values() for k in found]
        if rest := [table.label(k) for k in columns if k not in used]:
            reading.note(
                f"{listing(map(table.label, used))} are used as the prices up and down, and not "
                f"{listing(rest)}. prices.column picks another."
            )
        return sides
    # A file for a product with no mileage holds no other kind of price.
    is_capacity = bool(plain or name or table.stated.picked_by) or not has_mileage
    return {"capacity": columns if is_capacity else []}


def reserve_columns(
    table: Table, spare: list[int], reading: Reading, has_mileage: bool
) -> dict[str, int]:
    """The column of each of `COLUMNS` that the table holds, or of each side for the capacity."""
    found = {name: table.matching(pattern, spare) for name, pattern in COLUMNS.items()}
    plain, others = found.pop("capacity"), {*found["mileage"], *found["performance"]}
    rest = [k for k in spare if k in plain or k not in others]
    found = _capacity(table, rest, plain, reading, has_mileage) | found
    capacity = found.get("capacity", [])
    for name in ("rega", "regd"):
        found[name] = table.matching("hourly", found[name]) or found[name]
    if not table.matching("^capa(city|bility)$"):  # beside a named price, this is mileage itself
        found["mileage"] = table.matching("^(?!mileage$)", found["mileage"])
    if table.matching(r"ccp\b", capacity) and not found["performance"]:
        found["performance"] = found.pop("mileage")  # PJM's, so it takes the ratio by any name
    if len(capacity) > 1:
        raise InputError(
            f"{table.name} has several columns that could be the capacity price: "
            f"{listing(map(table.label, capacity))}. Set prices.column to one of them, or to a "
            "word that only the wanted ones for up and down have."
        )
    if not any(found.values()) or any(len(columns) > 1 for columns in found.values()):
        needed = (
            "each of PJM's reg_ccp and reg_pcp, or of capacity_usd_per_mw_h and mileage_usd_per_mw"
        )
        if not has_mileage:
            needed = "capacity price, or one for up and one for down"
        raise InputError(
            f"{table.name} has the columns {listing(table.header)}. The prices need one {needed}; "
            "prices.column names a capacity price. Energy prices go in prices.lmp_file."
        )
    return {name: columns[0] for name, columns in found.items() if columns}

"""Currencies, and the units in which prices are written."""

import re
from typing import NamedTuple

_SIGNS = {"USD": "$", "EUR": "\u20ac", "GBP": "\u00a3"}
_DOLLARS = ("USD", "CAD", "AUD", "NZD", "SGD")
#: Signs that stand for any of several currencies.
FAMILIES = {"$": _DOLLARS, "kr": ("DKK", "NOK", "SEK", "ISK")}
_CODES = (
    *_DOLLARS,
    "EUR",
    "GBP",
    "NOK",
    "SEK",
    "DKK",
    "ISK",
    "CHF",
    "PLN",
    "CZK",
    "HUF",
    "RON",
    "BGN",
    "JPY",
    "INR",
    "CNY",
    "BRL",
    "MXN",
    "ZAR",
    "KRW",
    "UAH",
)
#: `$` is any dollar.
_WORDS = {code.lower(): code for code in _CODES} | {"us$": "USD", "$": "$", "dollar": "$"}
_WORDS |= {"\u20ac": "EUR", "euro": "EUR", "\u00a3": "GBP", "pence": "GBP", "pound": "GBP"}
_WORDS |= {"ft": "HUF", "forint": "HUF", "lei": "RON", "zloty": "PLN", "yen": "JPY"}
_CROWNS = r"(?<![a-z])(kr|kron[eo]r?|[\u00f8\u00f6]re)(?![a-z])"
#: Where the words of SpotPriceDKK, priceEurPerKWh and spotpricedkk meet.
_JOINTS = (
    r"(?<=[a-z]{2})(?=[A-Z])(?!Wh?\b)|(?<=[A-Z]{3})(?=[Pp]er|Price|[kKMG][Ww]h?\b)"
    r"|(?<=[a-z]{2})(?=kWh?\b)|(?<=[Pp]er)(?=[KMG]W)"
    rf"|(?i:(?:(?<=price)|(?<=preis)|(?<=total))(?=(?:{'|'.join(_CODES)})(?![a-z])))|_"
)
_HUNDREDTHS = (
    r"(?<![a-z])(cts?|(euro?|us)? ?cents?|pence|[o\u00f8\u00f6]re|[cp](?= ?(/|per)))(?![a-z])"
    r"|\u00a2"
)
_PER_MW = {"w": 1e6, "kw": 1e3, "mw": 1.0, "gw": 1e-3}


class PriceUnit(NamedTuple):
    """What some words say of a price. Each part is None if they do not say."""

    currency: str | None
    share: float | None  # of the currency's main unit: 0.01 for cents
    per_mw: float | None  # 1000 for a price that is for each kW or kWh

    @property
    def factor(self) -> float:
        return (self.share or 1.0) * (self.per_mw or 1.0)

    def __bool__(self) -> bool:
        return any(self)


def price_unit(text: str) -> PriceUnit:
    text = re.sub(_JOINTS, " ", text).lower()
    found = re.findall(r"us\$|[$\u20ac\u00a3]|[a-z]+", text)
    named = [_WORDS.get(word) or _WORDS.get(word.removesuffix("s")) for word in found]
    currency = max(filter(None, named), key=len, default=None)
    if currency is None and re.search(_CROWNS, text):
        currency = "kr"
    if re.search(r"(?<![a-z])p ?(/|per) ?k?w", text):
        currency = "GBP"
    share = 0.01 if re.search(_HUNDREDTHS, text) else 1.0 if currency else None
    size = re.search(r"\b([kmg]?w)(?:hr?)?\b", text)
    return PriceUnit(currency, share, _PER_MW[size[1]] if size else None)


def is_same(currency: str, other: str) -> bool:
    return other == currency or currency in FAMILIES.get(other, ())


def code(value: object) -> str:
    text = str(value).strip()
    text = {sign: name for name, sign in _SIGNS.items()}.get(text, _WORDS.get(text.lower(), text))
    if not re.fullmatch("[A-Za-z]{3}", text):
        raise ValueError('must be a currency\'s three letters, such as "USD", "EUR" or "GBP"')
    return text.upper()


class Money(NamedTuple):
    """Sums are worked out under the names that they have in dollars, and then renamed."""

    currency: str

    def name(self, in_dollars: str) -> str:
        return in_dollars.replace("_usd", f"_{self.currency.lower()}")

    def text(self, amount: float) -> str:
        sign, unit = "-" if amount <= -0.005 else "", _SIGNS.get(self.currency, f"{self.currency} ")
        return f"{sign}{unit}{abs(amount):,.{2 if abs(amount) < 1000 else 0}f}"

"""What a plant can sell, a file each. docs/reserves.md has each rule's source."""

from importlib import import_module

from hes_mosaik.market.products.base import Product

#: The names that `market.service` takes. `fcr-n` is the `PRODUCT` in fcr_n.py.
NAMES = ("regulation", "fcr", "fcr-n", "fcr-d", "dc", "dm", "dr", "afrr", "none")
PRODUCTS: dict[str, Product] = {
    name: import_module(f"{__name__}.{name.replace('-', '_')}").PRODUCT for name in NAMES
}

"""The assets at one bus, for a plant that is spread over a feeder or may be cut off from it."""

import math

from hes_mosaik.assets.base import Asset
from hes_mosaik.assets.storage import Storage
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.limits import Limits
from hes_mosaik.support.numerics import clip


class Site:
    def __init__(self, rated_mva: float) -> None:
        self.hes_mw = self.hes_mvar = 0.0
        #: For volt-var: its rating, its voltage a step before, and where it stands on the curve.
        self.rated_mva, self.vm_pu, self.share = rated_mva, 0.0, 0.0
        #: What its bus can take and give, and 0 while that is cut off.
        self.export_limit_mw, self.import_limit_mw, self.supplied = math.inf, math.inf, 1.0
        # What its assets offer: generation, the loads' least, their rest, and the stores' rating.
        self.generation_mw = self.need_mw = self.spare_mw = self.storage_mw = 0.0
        # The shares of those that fit through the limits.
        self.kept_generation = self.kept_discharge = self.kept_intake = 1.0


def clear(site: Site) -> None:
    site.generation_mw = site.need_mw = site.spare_mw = site.storage_mw = 0.0


def count_generator(generator: Asset, site: Site) -> None:
    site.generation_mw += generator.max_mw


def count_load(load: Asset, site: Site) -> None:
    site.need_mw += load.min_mw
    site.spare_mw += load.max_mw - load.min_mw


def count_store(store: Storage, site: Site) -> None:
    site.need_mw += store.standby_mw
    site.storage_mw += store.rated_mw


def share_limits(site: Site) -> None:
    """The limits must hold however the plant splits its target. Generation comes before storage."""
    out_mw = (site.export_limit_mw if site.supplied else 0.0) + site.need_mw
    in_mw = (site.import_limit_mw if site.supplied else 0.0) - site.need_mw
    site.kept_generation = _fitting(out_mw, site.generation_mw)
    site.kept_discharge = _fitting(out_mw - site.generation_mw, site.storage_mw)
    site.kept_intake = _fitting(in_mw, site.spare_mw + site.storage_mw)


def _fitting(room_mw: float, wanted_mw: float) -> float:
    return clip(room_mw / wanted_mw, 0.0, 1.0) if wanted_mw > 0.0 else 1.0


def narrow_generator(generator: Asset, site: Site) -> None:
    generator.max_mw *= site.kept_generation
    generator.min_mw = min(generator.min_mw, generator.max_mw)


def narrow_load(load: Asset, site: Site) -> None:
    load.max_mw -= (1.0 - site.kept_intake) * (load.max_mw - load.min_mw)


def narrow_store(store: Storage, site: Site) -> None:
    low_mw, high_mw = -site.kept_intake * store.rated_mw, site.kept_discharge * store.rated_mw
    store.min_mw = clip(store.min_mw, low_mw, high_mw)
    store.max_mw = clip(store.max_mw, low_mw, high_mw)


def cut_flexibility(site: Site, dispatch: Dispatch) -> None:
    """The envelope has counted on the stores' whole rating."""
    up_mw = dispatch.flex_up_mw - (1.0 - site.kept_discharge) * site.storage_mw
    down_mw = dispatch.flex_down_mw - (1.0 - site.kept_intake) * site.storage_mw
    dispatch.flex_up_mw, dispatch.flex_down_mw = max(up_mw, 0.0), max(down_mw, 0.0)


def report_cut(site: Site, limits: Limits) -> None:
    """Add what its limits have withheld to the envelope that the plant would have with none."""
    limits.free_up_mw += (1.0 - site.kept_discharge) * site.storage_mw
    limits.free_up_mw += (1.0 - site.kept_generation) * site.generation_mw
    limits.free_down_mw += (1.0 - site.kept_intake) * (site.storage_mw + site.spare_mw)


def report_voltage(site: Site, dispatch: Dispatch) -> None:
    """Volt-watt heeds the highest."""
    dispatch.vm_pu = max(dispatch.vm_pu, site.vm_pu)

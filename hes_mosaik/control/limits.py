"""Limits on export and import at the connection."""

import math

from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.envelope import ASYMMETRIC
from hes_mosaik.control.feature import Feature
from hes_mosaik.settings.sections import PlantSettings
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip

EXPORT = Column("export_limit_mw", "The most that the plant may export.")
IMPORT = Column("import_limit_mw", "The most that the plant may import.")
#: The envelope as it would be with no limit. Only the summary uses it.
FREE = Column("free_up_mw"), Column("free_down_mw")


class Limits(Feature):
    """Cuts the plant's reach, and puts the baseline as near to the middle of the rest as the plant
    can hold without its storage."""

    is_limiting = True

    def __init__(self, settings: PlantSettings) -> None:
        given = {EXPORT: settings.export_limit_mw, IMPORT: settings.import_limit_mw}
        self.inputs = tuple(column for column, mw in given.items() if mw == "grid")
        self.columns = (*(column for column, mw in given.items() if mw is not None), *FREE)
        self.export_limit_mw, self.import_limit_mw = (
            mw if isinstance(mw, float) else math.inf for mw in given.values()
        )
        self.free_up_mw = self.free_down_mw = 0.0

    def shape(self, dispatch: Dispatch) -> None:
        self.free_up_mw, self.free_down_mw = dispatch.flex_up_mw, dispatch.flex_down_mw
        dispatch.lowest_mw, dispatch.highest_mw = -self.import_limit_mw, self.export_limit_mw
        bottom_mw, top_mw = (
            dispatch.baseline_mw - dispatch.flex_down_mw,
            dispatch.baseline_mw + dispatch.flex_up_mw,
        )
        low_mw = clip(bottom_mw, dispatch.lowest_mw, dispatch.highest_mw)
        high_mw = clip(top_mw, dispatch.lowest_mw, dispatch.highest_mw)
        if dispatch.mode != ASYMMETRIC and (low_mw != bottom_mw or high_mw != top_mw):
            dispatch.baseline_mw = clip(
                dispatch.baseline_mw + 0.5 * (low_mw - bottom_mw + high_mw - top_mw),
                dispatch.generation_min_mw - dispatch.load_max_mw,
                dispatch.generation_max_mw - dispatch.load_min_mw - dispatch.load_due_mw,
            )
        dispatch.baseline_mw = clip(dispatch.baseline_mw, low_mw, high_mw)
        dispatch.flex_up_mw = max(high_mw - dispatch.baseline_mw, 0.0)
        dispatch.flex_down_mw = max(dispatch.baseline_mw - low_mw, 0.0)

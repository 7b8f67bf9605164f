"""The `finance` section."""

from typing import Annotated

from pydantic import Field

from hes_mosaik.settings.fields import Share, Whole
from hes_mosaik.settings.sections import Section

YEAR_HOURS = 8760.0


class FinanceSettings(Section):
    years: Annotated[Whole, Field(ge=1, le=100)] | None = None
    """How long the plant earns. Unset: there is no finance."""
    discount_rate: Share = 0.07
    """The yearly rate at which later money counts for less."""
    upkeep_share: Share = 0.025
    """The share of the investment that operation and maintenance cost each year."""

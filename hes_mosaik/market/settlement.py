"""What a settlement interval pays: equation (11) of arXiv:2604.01104, and PJM's form of it."""

import numpy as np

from hes_mosaik.support.arrays import Bools, Floats, ratio

#: Reg-A sometimes sits at a limit for an hour; a floor on its mileage keeps the ratio finite.
LEAST_REGA_MILEAGE_PER_HOUR = 0.1


def mileage_ratio(regd_mileage: Floats, rega_mileage: Floats, hours: Floats | float) -> Floats:
    return regd_mileage / np.maximum(rega_mileage, LEAST_REGA_MILEAGE_PER_HOUR * hours)


def is_paid(score: Floats, threshold: float) -> Bools:
    return score >= threshold - 1e-12  # so that rounding cannot cost a score of exactly 0.75


def paid_share(score: Floats, threshold: float) -> Floats:
    """The share of full pay that a score earns: itself, or nothing under the threshold."""
    return np.where(is_paid(score, threshold), score, 0.0)


def joint_price(up: Floats, down: Floats, up_mw: Floats, down_mw: Floats) -> Floats:
    """The price for the mean of the two bids that pays the same as one for each."""
    is_even = (up_mw == down_mw) | (up_mw + down_mw == 0)
    return np.where(
        is_even,
        up + down,
        (up * up_mw + down * down_mw) / np.where(is_even, 1, (up_mw + down_mw) / 2),
    )


def credits(
    share: Floats,
    capacity_mw: Floats,
    hours: Floats,
    capacity_usd_per_mw_h: Floats,
    mileage_factor: Floats,
    mileage_usd_per_mw: Floats,
) -> dict[str, Floats]:
    """The pay and its parts, of which the plant earns this `share`: (11) of arXiv:2604.01104.

    `mileage_factor` is the mileage in the paper's formula, and the mileage ratio times the
    hours in PJM's.
    """
    paid_mw = share * capacity_mw
    capacity_usd = paid_mw * capacity_usd_per_mw_h * hours
    mileage_usd = paid_mw * mileage_factor * mileage_usd_per_mw
    return {
        "paid_mw": paid_mw,
        "capacity_usd": capacity_usd,
        "mileage_usd": mileage_usd,
        "revenue_usd": capacity_usd + mileage_usd,
    }


def energy_account(
    export_mwh: Floats, export_usd: Floats, import_mwh: Floats, import_usd: Floats
) -> dict[str, Floats]:
    """Energy sold and bought, each with the mean price that it met."""
    return {
        "export_mwh": export_mwh,
        "export_usd_per_mwh": np.nan_to_num(ratio(export_usd, export_mwh)),
        "import_mwh": import_mwh,
        "import_usd_per_mwh": np.nan_to_num(ratio(import_usd, import_mwh)),
        "energy_usd": export_usd - import_usd,
    }

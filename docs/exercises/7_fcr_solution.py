"""Energy binds, and not power: the SoC wanders, and each side must keep 15 minutes in reserve."""

import check

import hes_mosaik

bids_mw = [tenths / 10 for tenths in range(4, 16)]
table = hes_mosaik.sweep(check.FCR_WEEK, {"market.bid": bids_mw}, workers=1)
print(table[["market.bid", "endurance_short_hours", "revenue_eur"]])

check.fcr_bid(table.loc[table["endurance_short_hours"] == 0, "market.bid"].max())

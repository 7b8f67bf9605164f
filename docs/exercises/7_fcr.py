"""Find the largest FCR bid, to 0.1 MW, that the battery could always hold for 15 minutes."""

import check

import hes_mosaik

# Your part: search over the bid, and watch the time that is short of the endurance.
bid_mw = 1.5
print(hes_mosaik.run(check.FCR_WEEK.replace({"market.bid": bid_mw})))

check.fcr_bid(bid_mw)

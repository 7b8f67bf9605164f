"""Find the largest symmetric bid that bus 14 can host, and the limit that binds."""

import check

import hes_mosaik

# Your part: this bid overloads the feeder. hes_mosaik.hosting finds one that does not.
bid_mw = 6.5
print(hes_mosaik.run(check.AT_BUS_14.replace({"market.bid": bid_mw})))

check.hosted_bid(bid_mw)

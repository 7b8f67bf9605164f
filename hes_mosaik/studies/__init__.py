"""Questions that take more than one run: the optimum, sweeps, bids, and the paper."""

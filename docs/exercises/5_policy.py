"""Write a policy that wins back a third of the score that a small battery loses."""

import check


def policy(now):
    # Your part: return the battery power that would bring now.soc back toward 0.5.
    return 0.0


check.policy(policy)

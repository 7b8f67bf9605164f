"""Scores, settlement and bids."""

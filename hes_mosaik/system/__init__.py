"""A scenario made ready to run: its clock, inputs, plant, prices and bidder."""

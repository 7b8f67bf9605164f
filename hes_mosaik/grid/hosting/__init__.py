"""How much power a bus can take or give, within the limits of the whole feeder."""

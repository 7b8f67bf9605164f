"""The assets' physics. Power is in MW, positive into the grid, except for the load."""

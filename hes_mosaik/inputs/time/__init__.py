"""From cells to moments."""

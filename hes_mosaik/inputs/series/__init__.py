"""One quantity over time, and its values on a run's clock."""

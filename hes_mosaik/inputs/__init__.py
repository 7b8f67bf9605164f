"""Files and synthetic series, turned into arrays on the run's clock."""

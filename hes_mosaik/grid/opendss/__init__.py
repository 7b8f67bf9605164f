"""Unbalanced feeders, solved by OpenDSS through dss-python."""

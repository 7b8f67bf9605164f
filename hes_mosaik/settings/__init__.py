"""The sections of a scenario, the kinds of value that they take, and the clock."""

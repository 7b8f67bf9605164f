"""The plan: a linear program that shares the plant between energy and reserve."""

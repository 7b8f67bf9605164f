"""Puts a plant into a mosaik world, and wires its simulators."""

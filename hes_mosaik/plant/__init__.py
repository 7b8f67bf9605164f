"""One step of the whole plant."""

"""What the controller decides: the envelope, the SoC policies and the allocation."""

"""The formats that publishers give out."""

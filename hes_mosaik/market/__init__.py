"""The products that a plant can sell, with their scores, prices and pay."""

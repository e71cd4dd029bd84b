"""Estimates from the delete relaxation. They may be too high, so no bound rests on them."""

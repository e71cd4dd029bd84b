"""Smaller tasks whose optima are lower bounds."""

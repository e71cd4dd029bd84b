"""The inner loops of the searches, which Numba compiles."""

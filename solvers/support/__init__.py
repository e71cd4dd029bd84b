"""Tools that know nothing of planning, and one door each to clingo, HiGHS and Numba."""

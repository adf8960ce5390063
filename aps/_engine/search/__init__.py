"""Compiled search. Only `cache` may be imported without loading Numba."""

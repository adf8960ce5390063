"""Compiled search. Only `cache`, `compiler` and `pool` may be imported without loading Numba."""

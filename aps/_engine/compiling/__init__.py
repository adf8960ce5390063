"""Numba: how kernels are declared, compiled and cached."""

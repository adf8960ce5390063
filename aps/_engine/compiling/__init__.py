"""Compiles the inner loops of the searches with Numba, and caches the machine code on disk.

A *kernel* is a compiled function that Python calls (`jit.py`), and a *helper* is a plain function
that kernels may call too (`marks.py`). Compiling takes longer than most time limits, so another
process does it (`background.py`), into a cache (`cache.py`) that is keyed on content (`key.py`).
Begin with `jit.py`.
"""

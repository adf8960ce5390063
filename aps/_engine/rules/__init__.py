"""The model's rules, each written once: Python calls them, and the kernels compile them in.

They take a shop of arrays or of lists. `Ticks` marks what may be an array in place of a number.
"""

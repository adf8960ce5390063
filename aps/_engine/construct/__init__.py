"""Builds and retimes schedules in plain Python, on any grid and under every rule.

A first plan comes from serial list scheduling: the operations are sorted, and each goes into its
earliest gap. That takes time about linear in the plant's size, and needs neither Numba nor CP-SAT.
Begin with `greedy.py`. `holding_back.py` and `putting_off.py` place work that limits or tanks tie
together, and `retiming.py` times the sequences that other stages find. `slivers.py`, `late.py` and
`decimals.py` choose the starts of the last plan, at no cost. All of them work through `timing/`.
`wishes.py` puts prices on what late timing has left undone, for a further search.
"""

"""Searches that place work afresh on a board, and so can keep every rule.

A maximum wait or a tank ties an order's operations together, so that none can move far by itself.
These searches therefore place whole sets of operations, each in the earliest gap of its best mode,
and hold early steps back until the later ones can follow.

- The *beam search* builds a new plan from the front. It packs a busy plant tightly, because it
  tries many orders for each place. Begin with `beam_search.py`.
- *Ruin and recreate* takes a few orders or operations out of a valid plan, and puts them back in
  another way. It knows the exact change in cost. Begin with `recreating.py`.

`search.py` divides the time between the two. Both stand on `board.py`, `fitting.py` and
`placing.py`, which are best read in that order. In the compiled code, `u` and `v` are indices of
operations.
"""

from aps._engine.interface import Rule

SUPPORTS = ~Rule(0)

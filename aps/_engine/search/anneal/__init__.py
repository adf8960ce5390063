"""Simulated annealing over machine sequences and modes, for any cost.

A move removes a few operations and inserts them elsewhere, and only the operations that it touches
are retimed. The effort of a move therefore does not grow with the plant, which is what lets the
search handle tens of thousands of operations. Between batches of moves, a re-evaluation of the
whole schedule finds each operation's slack and its marginal cost of delay. These two estimate what
a place would cost without timing it, and end a retiming as soon as the move cannot pay. Moves
of several steps, which long changeovers call for, are first put together in `drafts.py`.

Every move keeps every rule. `loads.py` says how lots share a load, `holding_back.py` how maximum
waits are kept, `tanks.py` how lots get their tanks, and `people.py` how work finds a free person.

Begin with `search.py`, which decides which runs are made, and then `loop.py`, the compiled loop.
`state.py` defines the terms. In the compiled code, `v` is the index of an operation.
"""

from aps._engine.interface import Rule

SUPPORTS = Rule.CALENDARS | Rule.CHANGEOVERS | Rule.PINS | Rule.DEADLINES | Rule.COSTS
SUPPORTS |= Rule.NEEDS | Rule.SHARED_LOTS | Rule.PROCESS

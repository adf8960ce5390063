"""The search for lines on which no lot may wait between its steps.

A lot's start then fixes all its times, and no lot can pass another. The least delay from one lot's
start to the next one's depends only on the two, so the best sequence is the shortest tour of an
asymmetric travelling salesman problem.

Begin with `line.py`, which recognises such a line, and then read `loop.py`, the compiled loop.
"""

from aps._engine.interface import Rule

SUPPORTS = Rule.MAX_WAITS | Rule.CHANGEOVERS | Rule.CHANGEOVER_COST | Rule.WORK_COST

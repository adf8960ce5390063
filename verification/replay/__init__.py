"""Simulates several days of a seeded plant, and judges each plan by a material ledger.

Enumeration checks one call of `aps`, but some faults show only when a plan is built on the plan
before it. So a simulated shop floor carries out each plan, mishaps and news arrive, and `aps` plans
again. The floor and the ledger know `aps` only by its public records and functions, so they can
catch a fault that the engine and the checker share.

Begin with `planner.py`, which makes the calls, and `rules.py`, which lists what can go wrong.
`shop.py` draws each day's events, `floor.py` and `ledger.py` record what really happens, and
`audit.py`, `shared_lots.py`, `limits.py` and `changes.py` judge the plans. `inheritance.py` follows
the lots of orders that have left.
"""

from verification.replay.planner import Replay, replay
from verification.replay.rules import Rule

__all__ = ["Replay", "Rule", "replay"]

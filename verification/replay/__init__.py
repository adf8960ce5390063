"""Lives through several days of a seeded plant, and judges each plan by a material ledger.

The ledger and the shop floor know `aps` only by its public records and functions.
"""

from verification.replay.planner import Replay, replay
from verification.replay.rules import Rule

__all__ = ["Replay", "Rule", "replay"]

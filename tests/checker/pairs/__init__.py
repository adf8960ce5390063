"""Pairs of plans that differ in one change: one plan is valid, and the other breaks one rule.

Each module lists the pairs for one group of rules, and `test_rules.py` checks them all. Where a
rule has a boundary, the valid plan lies on it and the broken plan is 0.001 h beyond it. The pairs
use only the public interface and no solver, so they do not depend on how the checker is built.
"""

from collections.abc import Sequence
from typing import NamedTuple

import aps

MONDAY = "2027-03-01"
"""As a problem's `start`, this date makes hour 8 Monday 08:00 and hour 32 Tuesday 08:00."""


class Pair(NamedTuple):
    """A plan of `common` and `valid` is valid. With `broken` in place of `valid`, the plan has one
    violation, which is of this `kind` and has `says` in its message.

    `valid` and `broken` are each one operation, or None for no operation. `plan_now` is the `now`
    of both plans.
    """

    name: str
    problem: aps.Problem
    valid: aps.Operation | None
    broken: aps.Operation | None
    kind: str
    says: str
    common: Sequence[aps.Operation] = ()
    plan_now: float | None = None


def shop(items, orders, machines=("M", "N"), **fields):
    """Return a problem that costs its makespan. A plain machine may be given by its name."""
    machines = [aps.Machine(name) if isinstance(name, str) else name for name in machines]
    return aps.Problem(machines, items, orders, aps.Costs(makespan_per_hour=1), **fields)


def weekdays(*shifts, **exceptions):
    """Return a calendar that has these shifts from Monday to Friday."""
    return aps.Calendar(dict.fromkeys(["mon", "tue", "wed", "thu", "fri"], shifts), **exceptions)

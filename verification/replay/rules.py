"""The rules by which a replay can fail."""

from __future__ import annotations

from enum import StrEnum
from fractions import Fraction

from verification.lots import Lot
from verification.operations import Key


class Rule(StrEnum):
    """The rules of a replay. Each value says what has gone wrong when the rule is broken."""

    ANSWERS = "aps refused, crashed or fell back"
    VALID = "a plan cannot be carried out"
    FRESH = "work waits too long"
    ROOM = "a person or a tank is booked twice"
    MATERIAL = "material is used that is not there"
    DELIVERY = "an order does not get its quantity"
    ONCE = "something is made or bought needlessly"
    KEPT = "an order that leaves takes material with it"
    MIN_LOT = "a lot is too small"
    PRIORITY = "an order draws stock that a more important order lacks"
    DRAWS = "the draws contradict the stores"
    PURCHASES = "the plan and the buyer's list differ"
    PAST = "the past has changed"
    COST = "a cost is not what the floor would count"
    COMPLETION = "a complete order has changed"
    PROMISE = "a promise misstates what it does to other orders"
    STEADY = "a re-plan changed what nothing had disturbed"


class BrokenRuleError(Exception):
    """A plan has broken a rule. The replay ends, since later days would prove nothing."""

    def __init__(self, rule: Rule, detail: str) -> None:
        super().__init__(f"{rule}: {detail}")
        self.rule, self.detail = rule, detail


def named(key: Key) -> str:
    """Return an operation's name for a failure's message."""
    step = f" step {key.step}" if key.step else ""
    return f"{key.item}{step} lot {key.lot or 1} of {key.order}"


def named_lot(lot: Lot) -> str:
    return f"{lot.item} lot {lot.number} of {lot.host}"


def figure(number: Fraction | float) -> str:
    """Return an hour or a quantity as text for a failure's message."""
    return f"{float(number):.10g}"

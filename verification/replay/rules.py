"""The rules by which a replay can fail."""

from __future__ import annotations

from enum import StrEnum
from fractions import Fraction

from verification.operations import Key


class Rule(StrEnum):
    """Each value says what went wrong when the rule is broken."""

    ANSWERS = "aps refused, crashed or fell back"
    VALID = "a plan cannot be carried out"
    MATERIAL = "material is used that is not there"
    DELIVERY = "an order does not get its quantity"
    ONCE = "something is made or bought needlessly"
    DRAWS = "the draws contradict the stores"
    PURCHASES = "the plan and the buyer's list differ"
    PAST = "the past has changed"
    COMPLETION = "a complete order has changed"
    PROMISE = "a promise misstates what it does to other orders"
    STEADY = "a re-plan changed what nothing had disturbed"


class BrokenRuleError(Exception):
    """Ends a replay, since the days that follow a wrong plan prove nothing."""

    def __init__(self, rule: Rule, detail: str) -> None:
        super().__init__(f"{rule}: {detail}")
        self.rule, self.detail = rule, detail


def named(key: Key) -> str:
    """An operation as the failures name it."""
    step = f" step {key.step}" if key.step else ""
    return f"{key.item}{step} lot {key.lot or 1} of {key.order}"


def figure(number: Fraction | float) -> str:
    """An hour or a quantity as the failures show it."""
    return f"{float(number):.10g}"

"""What `promise` gives back, and its words."""

from fractions import Fraction
from typing import Literal

from attrs import field, frozen

from aps._api.result import Result
from aps._model.records import Order, ProblemData, deadline_hour, due_hour
from aps._model.text import by_when, counted, money, printable, table, when

Wanted = Literal["met", "met with slips", "impossible", "blocked", "undecided"]


@frozen
class Slip:
    """An existing order that would be `days` more days late."""

    order: str
    days: int


@frozen(kw_only=True)
class Promise:
    """The answer for a new order.

    `completion` is the earliest hour found that makes no existing order tardier, `proved` says
    that none is earlier, and `earliest` is that plan. `wanted` says how the order's due date
    stands, and is None without one:

    - "met": `completion` is in time.
    - "met with slips": `on_time` is a plan that meets it, for `extra_cost` more than the current
      plan costs, and `slips` lists the orders that get tardier. Its status says whether it is
      proved to be the cheapest that does.
    - "impossible": proved not to be met even in an empty plant.
    - "blocked": proved not to be met around the pins, the deadlines and the started work.
    - "undecided": no plan that meets it was found in the time limit.
    """

    order: Order
    completion: float
    proved: bool
    earliest: Result = field(repr=False)
    wanted: Wanted | None = None
    on_time: Result | None = field(default=None, repr=False)
    extra_cost: float | None = None
    slips: tuple[Slip, ...] = ()
    interrupted: bool = False

    def __str__(self) -> str:
        return _text(self)


def wanted_hour(problem: ProblemData, order: Order) -> Fraction | None:
    """Its due date, or its deadline if that is sooner."""
    dates = due_hour(problem, order), deadline_hour(problem, order)
    return min((hour for hour in dates if hour is not None), default=None)


def _text(answer: Promise) -> str:
    problem = answer.earliest.problem
    proof = "Not proved: a longer search may find an earlier one."
    proof = "Proved: no earlier completion exists." if answer.proved else proof
    lines = [
        f"{printable(answer.order.name)} can complete at "
        f"{when(answer.completion, problem.start)} with no other order tardier.",
        proof,
        f"That plan costs {money(answer.earliest.cost.total)} and moves "
        f"{counted(len(answer.earliest.moved), 'operation')}.",
    ]
    if (due := wanted_hour(problem, answer.order)) is None or answer.wanted is None:
        return "\n".join(lines)
    deadlines = " and the deadlines" * any(o.deadline is not None for o in problem.orders)
    outcome = {
        "met": "is met.",
        "met with slips": "can be met if other orders slip.",
        "impossible": "cannot be met, even in an empty plant (proved).",
        "blocked": f"cannot be met around the pinned and started work{deadlines} (proved).",
        "undecided": "was not met by any plan found in the time limit (not proved).",
    }
    limit = answer.order.due if due == due_hour(problem, answer.order) else answer.order.deadline
    wanted = by_when(limit or 0, due, problem.start)
    lines += ["", f"The wanted date, {wanted}, {outcome[answer.wanted]}"]
    if answer.on_time is not None and answer.extra_cost is not None:
        is_proved = answer.on_time.status == "optimal"
        proof = "proved cheapest" if is_proved else "a cheaper one may exist"
        change = f"{money(abs(answer.extra_cost))} {'more' if answer.extra_cost >= 0 else 'less'}"
        lines.append(
            f"That plan costs {money(answer.on_time.cost.total)}, {change} than the current one "
            f"({proof})."
        )
        lines += table(
            [(slip.order, f"{counted(slip.days, 'day')} later") for slip in answer.slips], "<>"
        )
    return "\n".join(lines)

"""A rule that a plan breaks, and the way in which its message shows times."""

from fractions import Fraction

from attrs import field, frozen

from aps._model.numbers import Number, exact
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.text import exactly_when


@frozen
class Violation:
    """A rule that a plan breaks.

    Attributes:
        kind: A word by which a program can tell the rule. The kinds are listed below.
        message: A sentence that names the operation or order, and the times that conflict.
        operations: The keys of the operations concerned. The first is the one that breaks the rule,
            and any others are those that it conflicts with. Equality ignores them.

    These kinds concern the plan's list of operations:

    - "missing", "duplicate", "unknown": an operation is not listed, is listed twice, or is not one
      that the problem asks for.
    - "machine": the operation cannot be done on its machine.
    - "choice": its `resources` or `setup_resources` are too few, too many, or not suitable.
    - "time": its start or its end is not a usable number, or started work ends before it starts.
    - "duration": its end does not follow from its start and its hours of work, or from its load.

    These kinds mean that an operation starts too soon:

    - "release", "now", "ready", "receipt": it starts before its order's release, before `now`,
      before its machine is ready, or before a receipt that it needs.
    - "precedence": it starts before an input is done, or before that input's wait is over.
    - "overlap", "changeover": its machine is still busy, or has had no time to change over.
    - "closed": its machine, the calendar of its lead time, or a resource that it needs is closed.
    - "resource": too few units of a resource are free.
    - "occupancy": too few units are free of a resource that its lot `occupies`, such as a tank.

    The other kinds are:

    - "max wait": an operation starts later than the `max_wait` of one that it follows allows.
    - "load": lots that start together on a batch machine are of several families, or do not fit.
    - "pause": work that may not pause runs into closed time.
    - "pinned": an operation is not where its pin puts it or lacks a resource that the pin names, or
      a pin names a lot that is not made.
    - "deadline": an order completes after its deadline.
    - "actual": started work differs from what the problem's `actuals` report.
    - "past": work that must have started or finished by `now` is planned later, or work is marked
      as started although there is no `now`.
    """

    kind: str
    message: str
    operations: tuple[OperationKey, ...] = field(default=(), eq=False)

    def __str__(self) -> str:
        return self.message


def shown_hours(hours: Fraction | float) -> str:
    """Return a number of hours with enough digits to show a small conflict in a message."""
    return f"{float(hours):.12g}"


def shown_time(problem: Problem, time: Number) -> str:
    """Return an hour for a message: as a date and time if the problem has a `start`."""
    return exactly_when(time, problem.start).removeprefix("hour ")


def shown_limit(problem: Problem, limit: Number, time: Number) -> str:
    """Return the hour `limit` for a message that has shown the hour `time`. If the two would look
    alike, the text says how far apart they are."""
    text = shown_time(problem, limit)
    if text != shown_time(problem, time) or limit == time:
        return text
    difference = exact(limit) - exact(time)
    return f"{text} ({float(abs(difference)):.2g} h {'later' if difference > 0 else 'earlier'})"

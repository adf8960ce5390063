"""What a plan carries to the next re-plan, beyond the machines and times that it shows.

The problem may change between two plans: a routing is edited, a shift is added, stock is counted
again. These records preserve what the earlier plan meant, so that a re-plan can still tell what has
happened since. Plan files store them as `plan_state` and `as_planned`. All times are hours from the
plan's time 0.
"""

from datetime import datetime
from typing import Literal, NamedTuple

from aps._model.numbers import Number
from aps._model.records import Calendar
from aps._model.stores import Stores

MOST_STRETCHES = 1000
"""An operation with more stretches of work than this carries none of them, because the list would
not fit in a spreadsheet's cell."""


class ProgressReport(NamedTuple):
    """How far running work has got, as an `Actual` reported it."""

    remaining: Number | None
    """The actual gave this many hours of work as still to do."""
    done: Number | None
    """The actual gave this many units as finished."""


class CurrentFamily(NamedTuple):
    """The family that a machine is ready to work on at a plan's `now`."""

    machine: str
    """This is the machine's name."""
    family: str
    """The machine can work on this family without a changeover."""
    since: Number
    """The machine has had the family since this hour."""
    towards: str | None = None
    """The machine is changing over to this family, or None if its next work is not known."""
    changed: Number = 0
    """This many open hours have already been available for the changeover to `towards`."""
    stated: str | None = None
    """The problem gave this as the machine's `family`. A later problem that gives another one is
    reporting a change on the shop floor."""


class OperationState(NamedTuple):
    """What one operation carries to the next re-plan."""

    family: str | None
    """The operation was planned with this changeover family. None stands for the item's name."""
    stretches: tuple[tuple[Number, Number], ...]
    """The work runs from the first to the second hour of each pair, and pauses between the pairs.
    Read them with `stretches_of`, which ignores them once the start or the end has been edited."""
    typed_as: Literal["hour", "date"] | None
    """A planner has placed the operation by hand, with a time in this form, and has left its end
    to be worked out. It is None for any other operation."""
    from_stock: tuple[tuple[str, Number], ...]
    """The operation takes these units of each item from stock and receipts. The items are its
    components, or the product itself if the operation only hands that over."""
    report: ProgressReport | None
    """The operation's times already follow this report, so a re-plan that is given the report
    again does not take it for news."""
    origin: datetime | None
    """This is the date and time of hour 0, which the operation's plan has given it."""
    misses_wait: bool = False
    """The operation follows work that had started, whose `max_wait` the plan could not keep."""


class PlanState(NamedTuple):
    """What a plan as a whole carries to the next re-plan."""

    families: tuple[CurrentFamily, ...]
    """Each machine that has changeovers has an entry here, if its family at `now` is known."""
    calendars: tuple[tuple[str, Calendar | None], ...]
    """Each machine that has changeovers is named here with the calendar that it had, or with None
    if it worked round the clock. A re-plan counts past changeover time on these calendars."""
    moves: int
    """The plan moved this many operations of its baseline, and is charged `per_move` for each."""
    stores: Stores | None
    """The stores record the stock, the draws and the promises. They are None unless the problem
    has stock, lot sizes or purchases, or an order has been promised."""
    read_from: Literal["json", "table"] | None
    """The plan was read from this kind of file, or None if it was never stored. Any file may have
    been edited, and a table may also have lost digits and leading zeros."""


# An operation or a plan that is written by hand carries nothing. The two records have few defaults
# of their own, because `attrs.asdict` garbles a named tuple that can be built from one argument.
NO_OPERATION_STATE = OperationState(
    family=None, stretches=(), typed_as=None, from_stock=(), report=None, origin=None
)
NO_PLAN_STATE = PlanState(families=(), calendars=(), moves=0, stores=None, read_from=None)

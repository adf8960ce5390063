"""A problem that is known to be valid."""

from attrs import frozen

from aps._model.records import ProblemData
from aps._model.text import counted
from aps._model.validation import validate


@frozen(repr=False)
class Problem(ProblemData):
    """A plant and its orders.

    Building a problem validates it, and raises an `InputError` that lists every error. Its records
    are not checked until then. Records are frozen, so make a changed copy with `attrs.evolve`. Any
    iterable will do for a list of records.

    Times count in hours from time 0, except that an order's `due` and `deadline` count in days. A
    number means the decimal that was written, so 0.1 is exactly one tenth.

    Attributes:
        machines: The `Machine`s.
        items: The `Item`s: the products and all their components.
        orders: The `Order`s.
        costs: The plant's rates, as `Costs`. They are all 0 by default, which is an error unless a
            machine or an order has a rate.
        start: The local date and time of time 0, with no time zone, as a `datetime` or text such as
            "2027-03-01T06:00". Calendars and dates need it. The default is None.
        hours_per_day: The hours in one day, for due dates, deadlines and the daily rates. The
            default is 8. With a `start` it is 24, and must not be anything else.
        calendars: The calendars that machines and resources name: {name: `Calendar`}. There are
            none by default.
        pinned: A `Pin` for each operation whose machine and start are fixed. There are none by
            default.
        now: The hour, or the date and time, from which to plan. Only the `actuals` start earlier.
            The default, None, stands for the last time that the `actuals` name, or else for 0.
        actuals: An `Actual` for each operation that is reported to have started. There are none by
            default.
        resources: The `Resource`s, which are the crews and tools. There are none by default.
        timing: Chooses among plans of equal cost. "early" starts work as soon as it can start, and
            "late" as late as it can. The default, None, stands for "late" if earliness has a rate,
            and otherwise for "early".
        buffer: With late timing, an order completes this many hours before it is due, or as near to
            that as the cost allows. The default, None, stands for one day.
        shared_days: The `shared_days` of every item that has none of its own. With the default,
            None, each lot of such an item serves one order.
    """

    def __attrs_post_init__(self) -> None:
        validate(self)

    def __repr__(self) -> str:
        always = {"machine": self.machines, "item": self.items, "order": self.orders}
        if_any = {"resource": self.resources, "pin": self.pinned, "actual": self.actuals}
        parts = [counted(len(records), noun) for noun, records in always.items()]
        parts += [counted(len(records), noun) for noun, records in if_any.items() if records]
        parts += [f"start {self.start}"] if self.start else []
        parts += [] if self.now is None else [f"now {self.now}"]
        return f"<Problem: {', '.join(parts)}>"

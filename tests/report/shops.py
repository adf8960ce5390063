"""Small dated shops whose reports can be worked out by hand. 1 March 2027 is a Monday."""

import attrs

import aps

WEEKDAYS = aps.Calendar(dict.fromkeys(["mon", "tue", "wed", "thu", "fri"], ("08:00-16:00",)))


def in_turn(problem):
    """The first plan, which takes the orders by due date."""
    return aps.solve(problem, 0)


def saw_queue():
    """Seven lots of a shift each, and then "last", which is due with them on Tuesday 2 March."""
    orders = [aps.Order(f"SO-{n}", "bar", 8, "2027-03-02T12:00") for n in range(1, 8)]
    return aps.Problem(
        [aps.Machine("Saw 1", calendar="days"), aps.Machine("Saw 10", calendar="days")],
        [aps.Item("bar", {"Saw 1": 1})],
        [*orders, aps.Order("last", "bar", 4, "2027-03-02")],
        aps.Costs(tardy_per_day=10),
        start="2027-03-01T00:00",
        calendars={"days": WEEKDAYS},
    )


def lathe_and_setter():
    """A on Monday from 08:00 to 12:00; a changeover; then B until 10:00 on Tuesday, a day late."""
    setting = {"setup": {"Lathe": 0.5}, "setup_needs": {"setter": 1}}
    return attrs.evolve(
        saw_queue(),
        machines=[
            aps.Machine("Lathe", calendar="days", changeovers={"a": {"b": 1}, "b": {"a": 9}})
        ],
        items=[
            aps.Item("a", {"Lathe": 0.5}, **setting),
            aps.Item("b", {"Lathe": 0.5}, {"blank": 1}, **setting),
            aps.Item("blank", lead_time=2),
        ],
        orders=[aps.Order("A", "a", 7, "2027-03-01T13:00"), aps.Order("B", "b", 9, "2027-03-01")],
        resources=[aps.Resource("setter", calendar="days")],
    )


def after_a_breakdown():
    """At 10:00 on Monday the lathe stops for a day."""
    problem = lathe_and_setter()
    down = [("2027-03-01T10:00", "2027-03-02T10:00")]
    broken = attrs.evolve(problem, machines=[attrs.evolve(problem.machines[0], down=down)])
    return aps.replan(broken, in_turn(problem), "2027-03-01T10:00")

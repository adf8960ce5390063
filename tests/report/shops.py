"""Small dated shops whose reports can be worked out by hand. 1 March 2027 is a Monday."""

import attrs

import aps

WEEKDAYS = aps.Calendar(dict.fromkeys(["mon", "tue", "wed", "thu", "fri"], ("08:00-16:00",)))


def with_first_plan(problem):
    """Return the result with the first plan, which takes the orders by due date."""
    return aps.solve(problem, 0)


def saw_queue():
    """Return a shop in which the order "last" queues behind seven lots of one shift each.

    All eight orders are due on Tuesday 2 March.
    """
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
    """Return a shop in which order B ends a day late, at 10:00 on Tuesday.

    Order A runs on Monday from 08:00 to 12:00, and a changeover comes between the two.
    """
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
    """Return a re-plan at 10:00 on Monday, when the lathe stops for a day."""
    problem = lathe_and_setter()
    down = [("2027-03-01T10:00", "2027-03-02T10:00")]
    broken = attrs.evolve(problem, machines=[attrs.evolve(problem.machines[0], down=down)])
    return aps.replan(broken, with_first_plan(problem), "2027-03-01T10:00")


def plating_shop():
    """Return a plan in which three orders of pins are turned, and then plated outside and labelled
    at the same time. Each is open for 26 hours. A and B start on 1 March, and C a week later."""
    steps = [
        aps.Step("turn", {"Lathe": 0}, setup={"Lathe": 2}),
        aps.Step("plate", lead_time=8, calendar="days"),
        aps.Step("label", {"Bench": 0}, setup={"Bench": 1}, after=["turn"]),
    ]
    problem = attrs.evolve(
        saw_queue(),
        machines=[aps.Machine("Lathe", changeovers={"pin": {"pin": 0.5}}), aps.Machine("Bench")],
        items=[
            aps.Item("pin", components={"bar": 1}, steps=steps),
            aps.Item("bar", lead_time=1, calendar="days", min_lot=10),
        ],
        orders=[
            aps.Order("A", "pin", 4, labels={"customer": "<b>Acme</b>"}),
            aps.Order("B", "pin", 15),
            aps.Order("C", "pin", 1),
        ],
        costs=aps.Costs(changeover_per_hour=30),
    )
    operations = [
        aps.Operation(order, item, machine, hour + delay, step=step)
        for order, hour in (("A", 8), ("B", 11), ("C", 176))
        for item, step, machine, delay in (
            ("bar", None, None, 0),
            ("pin", "turn", "Lathe", 1),
            ("pin", "plate", None, 3),
            ("pin", "label", "Bench", 3),
        )
    ]
    return aps.evaluate(problem, aps.Plan(operations))


def wheel_shop():
    """Return a shop in which A, by its priority, hosts a plated lot of hubs that B shares.

    B is due first, and cannot be on time. C is due weeks later and has hubs of its own, but it gets
    its bolts from the box that is bought for A and B.
    """
    steps = [aps.Step("turn", {"Lathe": 0.1}), aps.Step("plate", lead_time=20)]
    return aps.Problem(
        [aps.Machine("Lathe"), aps.Machine("Bench")],
        [
            aps.Item("blank", lead_time=2),
            aps.Item("bolt", lead_time=4, lot_multiple=50, shared_days=7),
            aps.Item("hub", components={"blank": 1}, steps=steps, shared_days=7),
            aps.Item("wheel", {"Bench": 0.1}, {"hub": 1, "bolt": 1}),
        ],
        [
            aps.Order("A", "wheel", 10, "2027-03-04", priority=1),
            aps.Order("B", "wheel", 20, "2027-03-01"),
            aps.Order("C", "wheel", 5, "2027-03-30"),
        ],
        aps.Costs(tardy_per_day=10),
        start="2027-03-01T00:00",
    )


def cannery(ann="Ann", first="A"):
    """Return a plan in which three sauces are cooked, wait in two tanks, and are filled into jars
    and sterilised. Cy sets the filler up, for the first half hour of each lot.

    Order  Units  Cooked         Filled        Sterilised
    A      30     8 to 9, Ann    9 to 10       12 to 15, in a load that B makes last 3 hours
    B      50     9 to 10, Bob   10 to 11.33   12 to 15
    C      150    11 to 12, Ann  13 to 16      16 to 20, in two loads in a row
    """
    fill = aps.Step("fill", {"Filler": "1 min"}, setup={"Filler": 0.5}, setup_needs={"setting": 1})
    jars = [
        aps.Item(
            name,
            components={"sauce": 1},
            steps=[fill, aps.Step("sterilise", {"Retort": hours})],
            family="glass",
        )
        for name, hours in (("jar", 2), ("pot", 3))
    ]
    sauce = aps.Item(
        "sauce",
        {"Kettle": 0},
        setup={"Kettle": 1},
        needs={"cooking": 1},
        occupies={"tank": 1},
        max_wait=2,
    )
    rows = [
        (first, "jar", 30, ann, (8, 9, 12)),
        ("B", "pot", 50, "Bob", (9, 10, 12)),
        ("C", "jar", 150, ann, (11, 13, 16)),
    ]
    problem = aps.Problem(
        [aps.Machine("Kettle"), aps.Machine("Filler"), aps.Machine("Retort", capacity=100)],
        [sauce, *jars],
        [aps.Order(order, item, units, "2027-03-01") for order, item, units, *_ in rows],
        aps.Costs(tardy_per_day=10, makespan_per_hour=1),
        start="2027-03-01T00:00",
        resources=[
            aps.Resource("tank", 2),
            *(aps.Resource(name, skills=["cooking"]) for name in (ann, "Bob")),
            aps.Resource("Cy", skills=["setting"]),
        ],
    )
    operations = [
        operation
        for order, item, _, cook, starts in rows
        for operation in (
            aps.Operation(order, "sauce", "Kettle", starts[0], resources=[cook]),
            aps.Operation(order, item, "Filler", starts[1], step="fill", setup_resources=["Cy"]),
            aps.Operation(order, item, "Retort", starts[2], step="sterilise"),
        )
    ]
    return aps.evaluate(problem, aps.Plan(operations))


def cannery_after_a_jam():
    """Return a re-plan at 12:30, when the filler stops until 15:00. C's sauce is cooked, and had to
    be filled by 14:00."""
    before = cannery()
    kettle, filler, retort = before.problem.machines
    machines = [kettle, attrs.evolve(filler, down=[(12.5, 15)]), retort]
    return aps.replan(attrs.evolve(before.problem, machines=machines), before, 12.5, 0)

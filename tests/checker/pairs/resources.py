"""Work uses no more of a resource than there is, and only while the resource is open. Work that
may not pause lies within one open stretch."""

from aps import Item, Machine, Operation, Order, Resource, Step
from tests.checker.pairs import MONDAY, Pair, shop, weekdays

ORDER_A, ORDER_B, ORDER_C = Order("OA", "A", 1), Order("OB", "B", 1), Order("OC", "C", 1)
CREW = Resource("crew")
CREW_AWAY = Resource("crew", down=[(4, 7)])
A, B = Item("A", {"M": 2}, needs={"crew": 1}), Item("B", {"N": 2}, needs={"crew": 1})
SET_UP_BY_CREW = Item("A", {"M": 2}, setup={"M": 1}, setup_needs={"crew": 1})
UNBROKEN = Item("A", {"M": 2}, pauses=False)

PAIRS = [
    Pair(
        "one crew does one operation at a time",
        shop([A, B], [ORDER_A, ORDER_B], resources=[CREW]),
        common=[Operation("OA", "A", "M", 0, 2)],
        valid=Operation("OB", "B", "N", 2, 4),
        broken=Operation("OB", "B", "N", 1.999, 3.999),
        kind="resource",
        says="2 of 'crew' in use, with 'A' of order 'OA'",
    ),
    Pair(
        "two operations do not take one crew at the same instant",
        shop([A, B], [ORDER_A, ORDER_B], resources=[CREW]),
        common=[Operation("OA", "A", "M", 0, 2)],
        valid=Operation("OB", "B", "N", 2, 4),
        broken=Operation("OB", "B", "N", 0, 2),
        kind="resource",
        says="2 of 'crew' in use",
    ),
    Pair(
        "two crews do two operations at a time",
        shop(
            [A, B, Item("C", lead_time=2, needs={"crew": 1})],
            [ORDER_A, ORDER_B, ORDER_C],
            resources=[Resource("crew", 2)],
        ),
        common=[Operation("OA", "A", "M", 0, 2), Operation("OB", "B", "N", 1, 3)],
        valid=Operation("OC", "C", None, 2, 4),
        broken=Operation("OC", "C", None, 1.999, 3.999),
        kind="resource",
        says="3 of 'crew' in use",
    ),
    Pair(
        "fractions of a crew add up",
        shop(
            [
                Item("A", {"M": 2}, needs={"crew": 0.7}),
                Item("B", {"N": 2}, needs={"crew": 0.3}),
                Item("C", lead_time=2, needs={"crew": 0.1}),
            ],
            [ORDER_A, ORDER_B, ORDER_C],
            resources=[CREW],
        ),
        common=[Operation("OA", "A", "M", 0, 2), Operation("OB", "B", "N", 0, 2)],
        valid=Operation("OC", "C", None, 2, 4),
        broken=Operation("OC", "C", None, 1.999, 3.999),
        kind="resource",
        says="1.1 of 'crew' in use",
    ),
    Pair(
        "a paused operation still occupies its resource",
        shop([A, B], [ORDER_A, ORDER_B], [Machine("M", down=[(1, 5)]), "N"], resources=[CREW]),
        common=[Operation("OA", "A", "M", 0, 6)],
        valid=Operation("OB", "B", "N", 6, 8),
        broken=Operation("OB", "B", "N", 5.999, 7.999),
        kind="resource",
        says="2 of 'crew' in use",
    ),
    Pair(
        "a setup occupies its resource only until the run begins",
        shop([SET_UP_BY_CREW, B], [ORDER_A, ORDER_B], resources=[CREW]),
        common=[Operation("OA", "A", "M", 0, 3)],
        valid=Operation("OB", "B", "N", 1, 3),
        broken=Operation("OB", "B", "N", 0.999, 2.999),
        kind="resource",
        says="2 of 'crew' in use",
    ),
    Pair(
        "a setup's demand is on top of the run's",
        shop(
            [Item("A", {"M": 2}, setup={"M": 1}, needs={"crew": 1}, setup_needs={"crew": 1}), B],
            [ORDER_A, ORDER_B],
            resources=[Resource("crew", 2)],
        ),
        common=[Operation("OA", "A", "M", 0, 3)],
        valid=Operation("OB", "B", "N", 1, 3),
        broken=Operation("OB", "B", "N", 0.999, 2.999),
        kind="resource",
        says="3 of 'crew' in use",
    ),
    Pair(
        "an item's demand applies to a step unless the step overrides it",
        shop(
            [
                Item(
                    "A",
                    steps=[Step("cut", {"M": 1}), Step("dry", {"M": 2}, needs={"crew": 0})],
                    needs={"crew": 1},
                ),
                B,
            ],
            [ORDER_A, ORDER_B],
            resources=[CREW],
        ),
        common=[
            Operation("OA", "A", "M", 0, 1, step="cut"),
            Operation("OA", "A", "M", 1, 3, step="dry"),
        ],
        valid=Operation("OB", "B", "N", 1, 3),
        broken=Operation("OB", "B", "N", 0.999, 2.999),
        kind="resource",
        says="with 'A' step 'cut'",
    ),
    Pair(
        "work does not start while its resource is down",
        shop([A], [ORDER_A], resources=[CREW_AWAY]),
        valid=Operation("OA", "A", "M", 7, 9),
        broken=Operation("OA", "A", "M", 6.999, 9),
        kind="closed",
        says="while 'crew' is closed",
    ),
    Pair(
        "work does not start outside its resource's shifts",
        shop(
            [A],
            [ORDER_A],
            resources=[Resource("crew", calendar="days")],
            calendars={"days": weekdays("08:00-16:00")},
            start=MONDAY,
        ),
        valid=Operation("OA", "A", "M", 8, 10),
        broken=Operation("OA", "A", "M", 7.999, 10),
        kind="closed",
        says="while 'crew' is closed",
    ),
    Pair(
        "work pauses while its resource is closed",
        shop([A], [ORDER_A], resources=[CREW_AWAY]),
        valid=Operation("OA", "A", "M", 3, 8),
        broken=Operation("OA", "A", "M", 3, 5),
        kind="duration",
        says="end at 8",
    ),
    Pair(
        "a setup does not start while its resource is closed",
        shop([SET_UP_BY_CREW], [ORDER_A], resources=[CREW_AWAY]),
        valid=Operation("OA", "A", "M", 7, 10),
        broken=Operation("OA", "A", "M", 6.999, 10),
        kind="closed",
        says="while 'crew' is closed",
    ),
    Pair(
        "a setup pauses while its resource is closed",
        shop([SET_UP_BY_CREW], [ORDER_A], resources=[CREW_AWAY]),
        valid=Operation("OA", "A", "M", 3.5, 9.5),
        broken=Operation("OA", "A", "M", 3.5, 6.5),
        kind="duration",
        says="end at 9.5",
    ),
    Pair(
        "a run does not pause for its setup's resource",
        shop([SET_UP_BY_CREW], [ORDER_A], resources=[CREW_AWAY]),
        valid=Operation("OA", "A", "M", 3, 6),
        broken=Operation("OA", "A", "M", 3, 9),
        kind="duration",
        says="end at 6",
    ),
    Pair(
        "a machine with no setup does not wait for the setup's resource",
        shop(
            [Item("A", {"M": 2, "N": 4}, setup={"M": 1}, setup_needs={"crew": 1})],
            [ORDER_A],
            resources=[CREW_AWAY],
        ),
        valid=Operation("OA", "A", "N", 6, 10),
        broken=Operation("OA", "A", "M", 6, 10),
        kind="closed",
        says="while 'crew' is closed",
    ),
    # N and the crew are both open on this one Monday, so nothing is closed.
    Pair(
        "a machine shares a weekly shift with the resource",
        shop(
            [Item("A", {"M": 2, "N": 2}, needs={"crew": 1})],
            [ORDER_A],
            ["M", Machine("N", calendar="nights")],
            resources=[Resource("crew", calendar="days")],
            calendars={
                "days": weekdays("08:00-16:00"),
                "nights": weekdays("22:00-06:00", dates={MONDAY: "08:00-16:00"}),
            },
            start=MONDAY,
        ),
        valid=Operation("OA", "A", "M", 8, 10),
        broken=Operation("OA", "A", "N", 8, 10),
        kind="machine",
        says="has no weekly shift in common with 'N'",
    ),
    Pair(
        "unbroken work ends before its machine closes",
        shop([UNBROKEN], [ORDER_A], [Machine("M", down=[(4, 7)])]),
        valid=Operation("OA", "A", "M", 2, 4),
        broken=Operation("OA", "A", "M", 2.001, 7.001),
        kind="pause",
        says="may not pause, but its 2 h from 2.001 last until 7.001",
    ),
    Pair(
        "unbroken work ends before its resource closes",
        shop(
            [Item("A", {"M": 2}, needs={"crew": 1}, pauses=False)], [ORDER_A], resources=[CREW_AWAY]
        ),
        valid=Operation("OA", "A", "M", 2, 4),
        broken=Operation("OA", "A", "M", 2.001, 7.001),
        kind="pause",
        says="may not pause",
    ),
    Pair(
        "unbroken work includes its setup",
        shop(
            [Item("A", {"M": 2}, setup={"M": 1}, pauses=False)],
            [ORDER_A],
            [Machine("M", down=[(4, 7)])],
        ),
        valid=Operation("OA", "A", "M", 1, 4),
        broken=Operation("OA", "A", "M", 3, 9),
        kind="pause",
        says="its 3 h",
    ),
    Pair(
        "one step may be unbroken while another pauses",
        shop(
            [Item("A", steps=[Step("cut", {"M": 2}), Step("bake", {"M": 2}, pauses=False)])],
            [ORDER_A],
            [Machine("M", down=[(1, 2), (5, 6)])],
        ),
        common=[Operation("OA", "A", "M", 0, 3, step="cut")],
        valid=Operation("OA", "A", "M", 3, 5, step="bake"),
        broken=Operation("OA", "A", "M", 3.001, 6.001, step="bake"),
        kind="pause",
        says="step 'bake'",
    ),
    Pair(
        "unbroken work may span two shifts that touch",
        shop(
            [UNBROKEN],
            [ORDER_A],
            [Machine("M", calendar="two")],
            calendars={"two": weekdays("06:00-14:00", "14:00-22:00")},
            start=MONDAY,
        ),
        valid=Operation("OA", "A", "M", 13, 15),
        broken=Operation("OA", "A", "M", 21, 31),
        kind="pause",
        says="may not pause",
    ),
]

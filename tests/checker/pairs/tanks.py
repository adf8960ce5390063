"""A lot takes up what its item `occupies`, from its first start until it has been used."""

from aps import Actual, Item, Operation, Order, Resource, Step
from tests.checker.pairs import Pair, shop

TANK, IN_TANK = Resource("tank"), {"tank": 1}
ORDERS = [Order("O", "A", 1), Order("P", "C", 1)]
OTHER = Item("C", lead_time=1, occupies=IN_TANK)
SAUCE = Item("A", steps=[Step("mix", {"M": 1}), Step("fill", {"N": 1})], occupies=IN_TANK)
JAR, BASE = Item("A", {"N": 1}, {"B": 1}), Item("B", {"M": 1}, occupies=IN_TANK)
MIX, FILL = Operation("O", "A", "M", 0, 1, step="mix"), Operation("O", "A", "N", 4, 5, step="fill")


def other(start):
    return Operation("P", "C", None, start, start + 1)


PAIRS = [
    Pair(
        "a lot keeps its tank between its steps",
        shop([SAUCE, OTHER], ORDERS, resources=[TANK]),
        common=[MIX, FILL],
        valid=other(5),
        broken=other(2),
        kind="occupancy",
        says="its lot makes 2 of 'tank' in use, with 'A' of order 'O' (there until 5); there are 1",
    ),
    Pair(
        "a component keeps its tank until its user has ended",
        shop([JAR, BASE, OTHER], ORDERS, resources=[TANK]),
        common=[Operation("O", "B", "M", 0, 1), Operation("O", "A", "N", 4, 5)],
        valid=other(5),
        broken=other(4.999),
        kind="occupancy",
        says="'B' of order 'O' (there until 5)",
    ),
    Pair(
        "a shared lot keeps its tank until every order's user has ended",
        shop(
            [JAR, Item("B", {"M": 1}, occupies=IN_TANK, min_lot=2, shared_days=0), OTHER],
            [*ORDERS, Order("Q", "A", 1)],
            resources=[TANK],
        ),
        common=[
            Operation("O", "B", "M", 0, 2),
            Operation("O", "A", "N", 2, 3),
            Operation("Q", "A", "N", 4, 5),
        ],
        valid=other(5),
        broken=other(4.999),
        kind="occupancy",
        says="(there until 5)",
    ),
    Pair(
        "a need shares the count with the lots",
        shop([SAUCE, Item("C", lead_time=1, needs=IN_TANK)], ORDERS, resources=[TANK]),
        common=[MIX, FILL],
        valid=other(5),
        broken=other(4.999),
        kind="resource",
        says="2 of 'tank' in use",
    ),
    Pair(
        "a tank's down time neither stops nor frees a lot",
        shop([SAUCE, OTHER], ORDERS, resources=[Resource("tank", down=[(0, 9)])]),
        common=[MIX, FILL],
        valid=other(5),
        broken=other(4.999),
        kind="occupancy",
        says="2 of 'tank' in use",
    ),
    Pair(
        "a running user keeps the lot in its tank",
        shop(
            [JAR, BASE, OTHER],
            ORDERS,
            resources=[TANK],
            now=4.5,
            actuals=[Actual("O", "B", "M", start=0, end=1), Actual("O", "A", "N", start=4)],
        ),
        valid=other(5),
        broken=other(4.999),
        kind="occupancy",
        says="(there until 5)",
    ),
    Pair(
        "started lots may exceed the count, but no planned lot joins them",
        shop(
            [SAUCE, OTHER],
            [*ORDERS, Order("Q", "C", 1)],
            resources=[TANK],
            now=1,
            actuals=[
                Actual("O", "A", "M", start=0, end=1, step="mix"),
                Actual("Q", "C", None, start=0.5),
            ],
        ),
        common=[FILL],
        valid=other(5),
        broken=other(1),
        kind="occupancy",
        says="3 of 'tank' in use",
    ),
]

"""An operation starts within the `max_wait` of each operation that it follows."""

from aps import Actual, Item, Machine, Operation, Order, Step
from tests.checker.pairs import Pair, shop

ORDER = Order("O", "A", 1)
MIX = Operation("O", "A", "M", 0, 1, step="mix")
TWO_LOTS = [
    Item("A", {"N": 1}, {"B": 1}, max_lot=1),
    Item("B", {"M": 1}, max_lot=1, max_wait=1),
]


def sauce(**mix):
    return Item("A", steps=[Step("mix", {"M": 1}, **mix), Step("fill", {"N": 1})])


def fill(start):
    return Operation("O", "A", "N", start, start + 1, step="fill")


def use(start, lot=None):
    return Operation("O", "A", "N", start, start + 1, lot=lot)


PAIRS = [
    Pair(
        "the limit includes the wait",
        shop([sauce(wait=1, max_wait=2)], [ORDER]),
        common=[MIX],
        valid=fill(3),
        broken=fill(3.001),
        kind="max wait",
        says="ends at 1 and may wait at most 2 h, until 3",
    ),
    Pair(
        "a limit of 0 allows no wait",
        shop([sauce(max_wait=0)], [ORDER]),
        common=[MIX],
        valid=fill(1),
        broken=fill(1.001),
        kind="max wait",
        says="at most 0 h",
    ),
    Pair(
        "closed time counts towards the limit",
        shop([sauce(max_wait=4)], [ORDER], ["M", Machine("N", down=[(1, 5)])]),
        common=[MIX],
        valid=fill(5),
        broken=fill(5.001),
        kind="max wait",
        says="until 5",
    ),
    Pair(
        "the item's limit holds between its last step and its parent",
        shop(
            [
                Item("A", {"N": 1}, {"B": 1}),
                Item("B", steps=[Step("x", {"M": 1}), Step("y", {"M": 1}, max_wait=3)], max_wait=2),
            ],
            [ORDER],
        ),
        common=[
            Operation("O", "B", "M", 0, 1, step="x"),
            Operation("O", "B", "M", 9, 10, step="y"),
        ],
        valid=use(12),
        broken=use(12.001),
        kind="max wait",
        says="at most 2 h",
    ),
    Pair(
        "a use is bound only by the lot that it takes",
        shop(TWO_LOTS, [Order("O", "A", 2)]),
        common=[Operation("O", "B", "M", 0, 1), use(1), Operation("O", "B", "M", 8, 9, lot=2)],
        valid=use(10, lot=2),
        broken=use(10.001, lot=2),
        kind="max wait",
        says="until 10",
    ),
    Pair(
        "a use that has run ahead with its own lot leaves the first lot to the first use",
        shop(
            TWO_LOTS,
            [Order("O", "A", 2)],
            now=1.5,
            actuals=[
                Actual("O", "B", "M", start=0, end=1, lot=2),
                Actual("O", "A", "N", start=1, lot=2),
                Actual("O", "B", "M", start=1),
            ],
        ),
        valid=use(3),
        broken=use(3.001),
        kind="max wait",
        says="ends at 2 and may wait at most 1 h",
    ),
    Pair(
        "the limit of finished work binds until it has passed",
        shop(
            [sauce(max_wait=2)],
            [ORDER],
            now=3,
            actuals=[Actual("O", "A", "M", start=0, end=1, step="mix")],
        ),
        valid=fill(3),
        broken=fill(3.001),
        kind="max wait",
        says="until 3",
    ),
]

"""Lots that start together on a batch machine are one load: one family, within the capacity, and
with one end."""

from aps import Actual, Item, Machine, Operation, Order, Resource
from tests.checker.pairs import Pair, shop

LONG, SHORT = Item("A", {"oven": 4}, family="steel"), Item("B", {"oven": 1}, family="steel")
BRASS = Item("B", {"oven": 1}, family="brass")
FIRST = Operation("OA", "A", "oven", 0, 4)


def oven(*items, changeovers=(), **fields):
    machine = Machine("oven", capacity=4, changeovers=dict(changeovers))
    orders = [Order(f"O{item.name}", item.name, 2) for item in items]
    return shop(items, orders, [machine], **fields)


def second(start, end):
    return Operation("OB", "B", "oven", start, end)


PAIRS = [
    Pair(
        "a short lot ends with its load",
        oven(LONG, SHORT),
        common=[FIRST],
        valid=second(0, 4),
        broken=second(0, 1),
        kind="duration",
        says="it shares a load with 'A' of order 'OA', which ends at 4",
    ),
    Pair(
        "lots share a load only from its start",
        oven(LONG, SHORT),
        common=[FIRST],
        valid=second(0, 4),
        broken=second(0.001, 1.001),
        kind="overlap",
        says="lots share a load only if they start together",
    ),
    Pair(
        "a load is of one family",
        oven(LONG, BRASS),
        common=[FIRST],
        valid=second(4, 5),
        broken=second(0, 4),
        kind="load",
        says="cannot share a load",
    ),
    Pair(
        "a load fits into the machine",
        oven(LONG, Item("B", {"oven": 1}, family="steel", size=1.001)),
        common=[FIRST],
        valid=second(4, 5),
        broken=second(0, 4),
        kind="load",
        says="a load of 4.002; the capacity is 4",
    ),
    Pair(
        "a large lot is several loads in a row, with one setup",
        oven(Item("B", {"oven": 1}, size=4.001, setup={"oven": 0.5})),
        valid=second(0, 3.5),
        broken=second(0, 2.5),
        kind="duration",
        says="its 3.5 h",
    ),
    Pair(
        "a changeover follows the whole load",
        oven(
            LONG,
            BRASS,
            Item("C", {"oven": 1}, family="steel"),
            changeovers={"steel": {"brass": 2, "steel": 1}},
        ),
        common=[FIRST, Operation("OC", "C", "oven", 0, 4)],
        valid=second(6, 7),
        broken=second(5.999, 6.999),
        kind="changeover",
        says="which ends at 4",
    ),
    Pair(
        "a short lot keeps its resources until the load ends",
        oven(
            LONG,
            Item("B", {"oven": 1}, family="steel", needs={"rack": 1}),
            Item("C", lead_time=1, needs={"rack": 1}),
            resources=[Resource("rack")],
        ),
        common=[FIRST, second(0, 4)],
        valid=Operation("OC", "C", None, 4, 5),
        broken=Operation("OC", "C", None, 3.999, 4.999),
        kind="resource",
        says="2 of 'rack' in use",
    ),
    Pair(
        "no lot joins a load that has started",
        oven(LONG, SHORT, now=0, actuals=[Actual("OA", "A", "oven", start=0)]),
        valid=second(4, 5),
        broken=second(0, 1),
        kind="overlap",
        says="no lot can join a load that has started",
    ),
]

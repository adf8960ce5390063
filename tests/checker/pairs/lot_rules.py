"""No lot is planned below its item's minimum, and orders draw by priority before date."""

from attrs import evolve

from aps import Actual, Item, Operation, Order, Receipt, Step
from tests.checker.pairs import Pair, shop

A = Item("A", {"M": 1}, min_lot=10)
TWO_STEPS = Item("A", steps=[Step("cut", {"N": 1}), Step("weld", {"M": 1})], min_lot=10)


def sized(name, item, quantity, size, wrong, *, lot=None, step=None, common=(), **fields):
    """Return a pair for a lot that starts at hour 100, and has `size` units and not `wrong`."""
    return Pair(
        name,
        shop([item], [Order("O", "A", quantity)], **fields),
        common=common,
        valid=Operation("O", "A", "M", 100, 100 + size, step, lot=lot),
        broken=Operation("O", "A", "M", 100, 100 + wrong, step, lot=lot),
        kind="duration",
        says=f"its {size} h",
    )


def first_lot(size):
    return [Operation("O", "A", "M", 0, size)]


def drawing(name, first, second):
    """Return a pair in which the order "first" gets the one unit in stock, and not "second"."""
    return Pair(
        name,
        shop(
            [Item("A", {"M": 1}, stock=1)],
            [Order("second", "A", 1, **second), Order("first", "A", 1, **first)],
        ),
        common=[Operation("first", "A", None, 0, 0)],
        valid=Operation("second", "A", "M", 0, 1),
        broken=Operation("second", "A", None, 0, 0),
        kind="machine",
        says="is made on 'M'",
    )


PAIRS = [
    sized("a small lot is raised to the minimum", A, 3, 10, 3),
    sized("a larger lot is left as it is", A, 11, 11, 20),
    sized("the minimum applies after scrap", evolve(A, scrap=0.5), 3, 10, 20),
    sized("the minimum applies before the multiple", evolve(A, lot_multiple=4), 3, 12, 10),
    sized("the minimum applies to the shortfall", evolve(A, stock=8), 12, 10, 4),
    sized("a remainder is raised", evolve(A, max_lot=15), 16, 10, 1, lot=2, common=first_lot(15)),
    sized(
        "a raised remainder is rounded up to the multiple",
        evolve(A, max_lot=16, lot_multiple=4),
        *(17, 12, 10),
        lot=2,
        common=first_lot(16),
    ),
    sized(
        "a raised remainder is capped at the maximum",
        evolve(A, max_lot=11, lot_multiple=4),
        *(3, 11, 12),
        lot=2,
        common=first_lot(11),
    ),
    sized(
        "a further lot for a shortfall is a minimum lot",
        *(A, 11, 10, 1),
        lot=2,
        actuals=[Actual("O", "A", "M", start=0, end=10, quantity=10)],
    ),
    sized(
        "a started lot stays below the minimum",
        *(TWO_STEPS, 3, 4, 10),
        step="weld",
        actuals=[Actual("O", "A", "N", start=0, end=4, step="cut", quantity=4)],
    ),
    sized(
        "a raised remainder that has started keeps its size in its later steps",
        *(evolve(TWO_STEPS, max_lot=15), 16, 10, 1),
        step="weld",
        lot=2,
        actuals=[
            Actual("O", "A", "M", start=15, end=30, step="weld"),
            Actual("O", "A", "N", start=15, end=25, step="cut", lot=2),
        ],
    ),
    sized(
        "a raised remainder that starts first does not shrink the full lot",
        *(evolve(A, max_lot=15), 16, 15, 10),
        actuals=[Actual("O", "A", "M", start=0, end=10, lot=2)],
    ),
    Pair(
        "no minimum lot is made if stock covers the need",
        shop([Item("P", {"N": 1}, {"A": 1}), evolve(A, stock=3)], [Order("O", "P", 3)]),
        common=[Operation("O", "P", "N", 10, 13)],
        valid=None,
        broken=Operation("O", "A", "M", 0, 10),
        kind="unknown",
        says="is not an operation",
    ),
    Pair(
        "components are needed for the whole minimum lot",
        shop([evolve(A, components={"B": 2}), Item("B", {"N": 1})], [Order("O", "A", 3)]),
        common=[Operation("O", "A", "M", 20, 30)],
        valid=Operation("O", "B", "N", 0, 20),
        broken=Operation("O", "B", "N", 0, 6),
        kind="duration",
        says="its 20 h",
    ),
    drawing(
        "a higher priority draws before an earlier date", {"due": 9, "priority": 1}, {"due": 1}
    ),
    drawing("a negative priority draws after an undated order", {}, {"due": 1, "priority": -0.5}),
    drawing("equal priorities draw by date", {"due": 1, "priority": 2}, {"due": 2, "priority": 2}),
    Pair(
        "a lower priority gets the later receipt",
        shop(
            [Item("A", {"M": 1}, receipts=[Receipt(1, 2), Receipt(1, 7)])],
            [Order("O", "A", 1, due=1), Order("P", "A", 1, due=2, priority=1)],
        ),
        common=[Operation("P", "A", None, 2, 2)],
        valid=Operation("O", "A", None, 7, 7),
        broken=Operation("O", "A", None, 6.999, 6.999),
        kind="receipt",
        says="receipt of 'A' at 7",
    ),
]

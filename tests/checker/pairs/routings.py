"""The steps of a routing may fork and join, and started work speaks only for its own branch."""

from attrs import evolve

from aps import Actual, Item, Operation, Order, Receipt, Step
from tests.checker.pairs import Pair, shop

ORDER = Order("O", "A", 1)
CUT, DRILL = Step("cut", {"M": 2}, wait=1), Step("drill", {"M": 3})
PAINT, FIT = Step("paint", {"N": 1}, after=["cut"]), Step("fit", {"N": 1}, after=["drill", "paint"])
DIAMOND = Item("A", steps=[CUT, DRILL, PAINT, FIT])
TWO_ENDS = Item("A", steps=[CUT, DRILL, evolve(PAINT, wait=5)], wait=2)
TWO_ROOTS = Item("A", components={"B": 1}, steps=[DRILL, evolve(PAINT, after=[])])
B, BOUGHT = Item("B", lead_time=4), Operation("O", "B", None, 0, 4)


def step(name, start, hours=None, lot=None):
    """Return the operation of one of the steps above, which takes the hours of one unit."""
    [(machine, usual)] = {s.name: s.hours for s in (CUT, DRILL, PAINT, FIT)}[name].items()
    return Operation("O", "A", machine, start, round(start + (hours or usual), 6), name, lot=lot)


def started(name, start, **report):
    return Actual("O", "A", step(name, 0).machine, start=start, step=name, **report)


PAIRS = [
    Pair(
        "a branch waits for the step that it names, and runs beside the other branch",
        shop([DIAMOND], [ORDER]),
        common=[step("cut", 0), step("drill", 3), step("fit", 6)],
        valid=step("paint", 3),
        broken=step("paint", 2.999),
        kind="precedence",
        says="is done at 3",
    ),
    Pair(
        "a join waits for every branch",
        shop([DIAMOND], [ORDER]),
        common=[step("cut", 0), step("drill", 3), step("paint", 3)],
        valid=step("fit", 6),
        broken=step("fit", 5.999),
        kind="precedence",
        says="is done at 6",
    ),
    Pair(
        "a step may follow one that is listed later, which then takes the item's components",
        shop([evolve(TWO_ROOTS, steps=[PAINT, evolve(CUT, after=[])]), B], [ORDER]),
        common=[BOUGHT, step("paint", 7)],
        valid=step("cut", 4),
        broken=step("cut", 3.999),
        kind="precedence",
        says="'B' of order 'O' is done at 4",
    ),
    Pair(
        "a parent waits for every last step, with its own wait and the item's",
        shop([Item("P", {"M": 1}, {"A": 1}), TWO_ENDS], [Order("O", "P", 1)]),
        common=[step("cut", 0), step("drill", 3), step("paint", 3)],
        valid=Operation("O", "P", "M", 11, 12),
        broken=Operation("O", "P", "M", 10.999, 11.999),
        kind="precedence",
        says="is done at 11",
    ),
    Pair(
        "an order is complete only with the last step that is not listed last",
        shop([TWO_ENDS], [evolve(ORDER, deadline=2)]),
        common=[step("cut", 0), step("paint", 3)],
        valid=step("drill", 11),
        broken=step("drill", 11.001),
        kind="deadline",
        says="completes at 16.001",
    ),
    Pair(
        "every first step waits for the lots of the item's components",
        shop([TWO_ROOTS, B], [ORDER]),
        common=[BOUGHT, step("drill", 4)],
        valid=step("paint", 4),
        broken=step("paint", 3.999),
        kind="precedence",
        says="'B' of order 'O' is done at 4",
    ),
    Pair(
        "a first step waits for the item's receipts, but not for those of another step",
        shop(
            [
                evolve(TWO_ROOTS, steps=[evolve(DRILL, components={"C": 1}), TWO_ROOTS.steps[1]]),
                evolve(B, receipts=[Receipt(1, 2)]),
                Item("C", lead_time=1, receipts=[Receipt(1, 9)]),
            ],
            [ORDER],
        ),
        common=[step("drill", 9)],
        valid=step("paint", 2),
        broken=step("paint", 1.999),
        kind="receipt",
        says="receipt of 'B' at 2",
    ),
    Pair(
        "the branches of a split lot wait only for the components that cover the lot",
        shop([evolve(TWO_ROOTS, max_lot=1), evolve(B, max_lot=1)], [Order("O", "A", 2)]),
        common=[
            BOUGHT,
            Operation("O", "B", None, 5, 9, lot=2),
            step("drill", 4),
            step("drill", 9, lot=2),
            step("paint", 9, lot=2),
        ],
        valid=step("paint", 4),
        broken=step("paint", 3.999),
        kind="precedence",
        says="is done at 4",
    ),
    Pair(
        "a started branch implies the step before it, but not the other branch",
        shop([DIAMOND], [ORDER], actuals=[started("paint", 3, end=4)]),
        common=[step("fit", 7)],
        valid=step("drill", 4),
        broken=None,
        kind="missing",
        says="'drill'",
    ),
    Pair(
        "a started join implies all its branches",
        shop([DIAMOND], [ORDER], actuals=[started("fit", 6, end=7)]),
        valid=None,
        broken=step("drill", 7),
        kind="past",
        says="counts as finished",
    ),
    Pair(
        "a join waits for a running branch",
        shop([DIAMOND], [ORDER], actuals=[started("drill", 3, remaining=9)], now=4),
        common=[step("paint", 4)],
        valid=step("fit", 13),
        broken=step("fit", 12.999),
        kind="precedence",
        says="is done at 13",
    ),
    Pair(
        "a started first step implies the item's components for every branch",
        shop([TWO_ROOTS, B], [ORDER], actuals=[started("drill", 0)], now=1),
        common=[step("paint", 1)],
        valid=None,
        broken=Operation("O", "B", None, 1, 5),
        kind="past",
        says="counts as finished",
    ),
    Pair(
        "another started branch does not imply the item's components",
        shop([TWO_ROOTS, B], [ORDER], actuals=[started("paint", 0, end=1)]),
        common=[step("drill", 5)],
        valid=Operation("O", "B", None, 1, 5),
        broken=None,
        kind="missing",
        says="'B' of order 'O'",
    ),
    Pair(
        "a lot that has started on one branch keeps its size on the other",
        shop([TWO_ENDS], [Order("O", "A", 3)], actuals=[started("paint", 5, end=7, quantity=2)]),
        common=[step("cut", 13, lot=2), step("drill", 16, lot=2), step("paint", 16, lot=2)],
        valid=step("drill", 7, hours=6),
        broken=step("drill", 7, hours=9),
        kind="duration",
        says="its 6 h",
    ),
    Pair(
        "a branch that has not started makes only what a shrunken order needs",
        shop([TWO_ENDS], [ORDER], actuals=[started("paint", 5, end=7, quantity=2)]),
        valid=step("drill", 7),
        broken=step("drill", 7, hours=6),
        kind="duration",
        says="its 3 h",
    ),
]

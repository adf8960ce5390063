"""An outside step takes no machine, and a lead time runs only while its calendar is open."""

from attrs import evolve

from aps import Actual, Item, Operation, Order, Pin, Resource, Step
from tests.checker.pairs import MONDAY, Pair, shop, weekdays

CALENDARS = {"days": weekdays("08:00-16:00"), "afternoons": weekdays("12:00-20:00")}
PANEL = Item("A", lead_time=10, calendar="days")
PLATED = Item("A", steps=[Step("turn", {"M": 1}), Step("plate", lead_time=10, wait=2)])
TURNED = Operation("O", "A", "M", 0, 3, "turn")


def dated(*items, **fields):
    """Return a problem from a Monday, with one order for three units of the item "A"."""
    return shop(items, [Order("O", "A", 3)], start=MONDAY, calendars=CALENDARS, **fields)


def outside(start, end, step=None):
    return Operation("O", "A", None, start, end, step)


PAIRS = [
    Pair(
        "an outside step lasts its lead time whatever the quantity",
        dated(PLATED),
        common=[TURNED],
        valid=outside(3, 13, "plate"),
        broken=outside(3, 33, "plate"),
        kind="duration",
        says="its 10 h",
    ),
    Pair(
        "an outside step takes no machine",
        dated(PLATED),
        common=[TURNED],
        valid=outside(3, 13, "plate"),
        broken=Operation("O", "A", "N", 3, 13, "plate"),
        kind="machine",
        says="is made on no machine",
    ),
    Pair(
        "a step waits for an outside step that is reported to be running",
        dated(
            evolve(PLATED, steps=[*PLATED.steps, Step("pack", {"N": 1})]),
            actuals=[Actual("O", "A", start=3, step="plate")],
            now=5,
        ),
        valid=Operation("O", "A", "N", 15, 18, "pack"),
        broken=Operation("O", "A", "N", 14.999, 17.999, "pack"),
        kind="precedence",
        says="is done at Mon 2027-03-01 15:00",
    ),
    Pair(
        "an outside step can be pinned",
        dated(PLATED, pinned=[Pin("O", "A", start=4, step="plate")]),
        common=[TURNED],
        valid=outside(4, 14, "plate"),
        broken=outside(3, 13, "plate"),
        kind="pinned",
        says="is pinned at",
    ),
    Pair(
        "a lead time pauses while its calendar is closed",
        dated(PANEL),
        valid=outside(8, 34),
        broken=outside(8, 18),
        kind="duration",
        says="end at Tue 2027-03-02 10:00",
    ),
    Pair(
        "a lead time starts in open time",
        dated(PANEL),
        valid=outside(8, 34),
        broken=outside(7.999, 34),
        kind="closed",
        says="while its calendar 'days' is closed",
    ),
    Pair(
        "a lead time of no length starts in open time too",
        dated(evolve(PANEL, lead_time=0)),
        valid=outside(15.999, 15.999),
        broken=outside(16, 16),
        kind="closed",
        says="while its calendar 'days' is closed",
    ),
    Pair(
        "an item's calendar governs its outside steps, but not its work on machines",
        dated(evolve(PLATED, calendar="days")),
        common=[TURNED],
        valid=outside(8, 34, "plate"),
        broken=outside(3, 34, "plate"),
        kind="closed",
        says="while its calendar 'days' is closed",
    ),
    Pair(
        "a step's calendar replaces its item's",
        dated(
            Item("A", steps=[Step("plate", lead_time=1, calendar="afternoons")], calendar="days")
        ),
        valid=outside(18, 19, "plate"),
        broken=outside(11, 13, "plate"),
        kind="closed",
        says="while its calendar 'afternoons' is closed",
    ),
    Pair(
        "a lead time with needs runs while all its calendars are open",
        dated(
            evolve(PANEL, needs={"crew": 1}), resources=[Resource("crew", calendar="afternoons")]
        ),
        valid=outside(12, 62),
        broken=outside(12, 38),
        kind="duration",
        says="end at Wed 2027-03-03 14:00",
    ),
    Pair(
        "a lead time that may not pause fits within one shift",
        dated(evolve(PANEL, lead_time=5, pauses=False)),
        valid=outside(11, 16),
        broken=outside(11.001, 32.001),
        kind="pause",
        says="may not pause",
    ),
    Pair(
        "what remains of a running lead time passes in open time",
        dated(PANEL, actuals=[Actual("O", "A", start=8, remaining=9)], now=20),
        valid=outside(8, 57),
        broken=outside(8, 29),
        kind="actual",
        says="end at Wed 2027-03-03 09:00",
    ),
    Pair(
        "stock is handed over while the item's calendar is closed",
        dated(evolve(PANEL, stock=3)),
        valid=outside(0, 0),
        broken=outside(8, 34),
        kind="duration",
        says="its 0 h",
    ),
]

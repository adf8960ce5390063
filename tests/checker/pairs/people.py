"""A plan names an operator, and one resource for each skill. They then act as any other need."""

from aps import Actual, Item, Operation, Order, Pin, Resource
from tests.checker.pairs import Pair, shop

ORDER_A, ORDER_B = Order("OA", "A", 1), Order("OB", "B", 1)
ANN, BOB = Resource("Ann", skills=["turn", "mill"]), Resource("Bob", skills=["turn"])
TURNED, MILLED = Item("A", {"M": 2}, needs={"turn": 1}), Item("B", {"N": 2}, needs={"mill": 1})
OPERATED = Item("A", operators={"Ann": {"M": 2, "N": 1}, "Bob": {"M": 3}})
SET_UP = Item("A", {"M": 2, "N": 2}, setup={"M": 1}, setup_needs={"turn": 1})
BOTH = Item("A", {"M": 2}, needs={"turn": 1, "mill": 1})
MILLING = Operation("OB", "B", "N", 0, 2, resources=["Ann"])


def staffed(*items, resources=(ANN, BOB), **fields):
    return shop(items, [ORDER_A, ORDER_B][: len(items)], resources=resources, **fields)


def a_by(*names, machine="M", start=0, end=2, setters=()):
    return Operation("OA", "A", machine, start, end, resources=names, setup_resources=setters)


PAIRS = [
    Pair(
        "a skill needs a name",
        staffed(TURNED),
        valid=a_by("Bob"),
        broken=a_by(),
        kind="choice",
        says="names nobody in `resources`, but needs one with the skill 'turn' ('Ann', 'Bob')",
    ),
    Pair(
        "a skill needs only one name",
        staffed(TURNED),
        valid=a_by("Ann"),
        broken=a_by("Ann", "Bob"),
        kind="choice",
        says="names 'Ann', 'Bob' in `resources`",
    ),
    Pair(
        "the name is that of a resource",
        staffed(TURNED),
        valid=a_by("Ann"),
        broken=a_by("turn"),
        kind="choice",
        says="which is not a resource",
    ),
    Pair(
        "work with nothing to choose names nobody",
        staffed(Item("A", {"M": 2})),
        valid=a_by(),
        broken=a_by("Ann"),
        kind="choice",
        says="it has no `operators` and needs no skill",
    ),
    Pair(
        "the names may come in any order, but have to cover the skills",
        staffed(BOTH),
        valid=a_by("Ann", "Bob"),
        broken=a_by("Bob", "Bob"),
        kind="choice",
        says="needs one with the skill 'mill' ('Ann')",
    ),
    Pair(
        "one person does not serve two skills of one operation",
        staffed(BOTH),
        valid=a_by("Bob", "Ann"),
        broken=a_by("Ann", "Ann"),
        kind="resource",
        says="2 of 'Ann' in use",
    ),
    Pair(
        "a person with two skills uses one at a time",
        staffed(TURNED, MILLED),
        common=[MILLING],
        valid=a_by("Ann", start=2, end=4),
        broken=a_by("Ann", start=1.999, end=3.999),
        kind="resource",
        says="2 of 'Ann' in use, with 'B' of order 'OB'",
    ),
    Pair(
        "the chosen person has to be there",
        staffed(TURNED, resources=[ANN, Resource("Bob", skills=["turn"], down=[(0, 1)])]),
        valid=a_by("Ann"),
        broken=a_by("Bob", end=3),
        kind="closed",
        says="while 'Bob' is closed",
    ),
    Pair(
        "the hours are those of the operator",
        staffed(OPERATED),
        valid=a_by("Bob", end=3),
        broken=a_by("Bob", end=2),
        kind="duration",
        says="its 3 h from 0 end at 3",
    ),
    Pair(
        "the operator and the machine are a listed pair",
        staffed(OPERATED),
        valid=a_by("Ann", machine="N", end=1),
        broken=a_by("Bob", machine="N", end=1),
        kind="choice",
        says="needs an operator for 'N' ('Ann')",
    ),
    Pair(
        "a setter is named only where there is a setup",
        staffed(SET_UP),
        valid=a_by(machine="N"),
        broken=a_by(machine="N", setters=["Bob"]),
        kind="choice",
        says="it has no setup there",
    ),
    Pair(
        "a setter is free once the setup is over",
        staffed(SET_UP, MILLED),
        common=[a_by(end=3, setters=["Ann"])],
        valid=Operation("OB", "B", "N", 1, 3, resources=["Ann"]),
        broken=Operation("OB", "B", "N", 0.999, 2.999, resources=["Ann"]),
        kind="resource",
        says="2 of 'Ann' in use",
    ),
    Pair(
        "a pin may name the person",
        staffed(TURNED, pinned=[Pin("OA", "A", "M", start=0, resources=["Bob"])]),
        valid=a_by("Bob"),
        broken=a_by("Ann"),
        kind="pinned",
        says="is pinned with 'Bob' in `resources`, but names 'Ann'",
    ),
    Pair(
        "running work keeps whoever its actual names, even without the skill",
        staffed(
            TURNED, MILLED, now=1, actuals=[Actual("OB", "B", "N", start=0, resources=["Bob"])]
        ),
        valid=a_by("Ann", start=1, end=3),
        broken=a_by("Bob", start=1, end=3),
        kind="resource",
        says="2 of 'Bob' in use",
    ),
    Pair(
        "a plan's record names the person that the actual names",
        staffed(TURNED, now=1, actuals=[Actual("OA", "A", "M", start=0, resources=["Bob"])]),
        valid=a_by("Bob"),
        broken=a_by("Ann"),
        kind="actual",
        says="names 'Ann', but is reported with 'Bob'",
    ),
]

"""Stock, receipts, scrap and lot sizes decide which lots a plan has, and what each waits for."""

from aps import Item, Operation, Order, Receipt, Step
from tests.checker.pairs import Pair, shop

PARENT = Item("A", {"M": 1}, {"B": 1})
PARENT_IN_TWOS = Item("A", {"M": 1}, {"B": 1}, max_lot=2)
FOUR = Order("O", "A", 4)


def four_of(**fields):
    """Return a problem with one order for four units of an item that takes an hour a unit."""
    return shop([Item("A", {"M": 1}, **fields)], [FOUR])


PAIRS = [
    Pair(
        "stock shortens the lot",
        four_of(stock=1),
        valid=Operation("O", "A", "M", 0, 3),
        broken=Operation("O", "A", "M", 0, 4),
        kind="duration",
        says="its 3 h",
    ),
    Pair(
        "a receipt shortens the lot",
        four_of(receipts=[Receipt(1, 9)]),
        valid=Operation("O", "A", "M", 0, 3),
        broken=Operation("O", "A", "M", 0, 4),
        kind="duration",
        says="its 3 h",
    ),
    Pair(
        "scrap lengthens the lot",
        four_of(scrap=0.2),
        valid=Operation("O", "A", "M", 0, 5),
        broken=Operation("O", "A", "M", 0, 4),
        kind="duration",
        says="its 5 h",
    ),
    Pair(
        "a lot is rounded up to its multiple",
        four_of(lot_multiple=3),
        valid=Operation("O", "A", "M", 0, 6),
        broken=Operation("O", "A", "M", 0, 4),
        kind="duration",
        says="its 6 h",
    ),
    Pair(
        "a lot that is a multiple is not rounded up",
        four_of(lot_multiple=2),
        valid=Operation("O", "A", "M", 0, 4),
        broken=Operation("O", "A", "M", 0, 6),
        kind="duration",
        says="its 4 h",
    ),
    # The shortfall of 3 is 6 with scrap, which is rounded up to 8.
    Pair(
        "stock comes off before scrap and the multiple",
        four_of(stock=1, scrap=0.5, lot_multiple=4),
        valid=Operation("O", "A", "M", 0, 8),
        broken=Operation("O", "A", "M", 0, 7),
        kind="duration",
        says="its 8 h",
    ),
    Pair(
        "components cover the whole rounded lot",
        shop([Item("A", {"M": 1}, {"B": 1}, lot_multiple=3), Item("B", {"N": 1})], [FOUR]),
        common=[Operation("O", "A", "M", 6, 12)],
        valid=Operation("O", "B", "N", 0, 6),
        broken=Operation("O", "B", "N", 0, 4),
        kind="duration",
        says="its 6 h",
    ),
    Pair(
        "an order that stock covers takes no machine",
        four_of(stock=4),
        valid=Operation("O", "A", None, 0, 0),
        broken=Operation("O", "A", "M", 0, 4),
        kind="machine",
        says="is made on no machine",
    ),
    Pair(
        "an order that stock covers is still listed",
        four_of(stock=4),
        valid=Operation("O", "A", None, 0, 0),
        broken=None,
        kind="missing",
        says="is missing",
    ),
    Pair(
        "a component that stock covers is not made",
        shop([PARENT, Item("B", {"N": 1}, stock=4)], [FOUR]),
        common=[Operation("O", "A", "M", 4, 8)],
        valid=None,
        broken=Operation("O", "B", "N", 0, 4),
        kind="unknown",
        says="'B' of order 'O'",
    ),
    Pair(
        "the order that is due first draws the stock",
        shop(
            [Item("A", {"M": 1}, stock=4)],
            [Order("makes", "A", 4, due=2), Order("draws", "A", 4, due=1)],
        ),
        common=[Operation("draws", "A", None, 0, 0)],
        valid=Operation("makes", "A", "M", 0, 4),
        broken=Operation("makes", "A", None, 0, 0),
        kind="machine",
        says="'A' of order 'makes' is on no machine",
    ),
    Pair(
        "a deadline counts as a due date for drawing",
        shop(
            [Item("A", {"M": 1}, stock=4)],
            [Order("makes", "A", 4, due=2), Order("draws", "A", 4, due=3, deadline=1)],
        ),
        common=[Operation("draws", "A", None, 0, 0)],
        valid=Operation("makes", "A", "M", 0, 4),
        broken=Operation("makes", "A", None, 0, 0),
        kind="machine",
        says="'A' of order 'makes' is on no machine",
    ),
    Pair(
        "an undated order draws last",
        shop(
            [Item("A", {"M": 1}, stock=4)], [Order("makes", "A", 4), Order("draws", "A", 4, due=9)]
        ),
        common=[Operation("draws", "A", None, 0, 0)],
        valid=Operation("makes", "A", "M", 0, 4),
        broken=Operation("makes", "A", None, 0, 0),
        kind="machine",
        says="'A' of order 'makes' is on no machine",
    ),
    Pair(
        "orders that are due together draw as listed",
        shop(
            [Item("A", {"M": 1}, stock=4)],
            [Order("draws", "A", 4, due=1), Order("makes", "A", 4, due=1)],
        ),
        common=[Operation("draws", "A", None, 0, 0)],
        valid=Operation("makes", "A", "M", 0, 4),
        broken=Operation("makes", "A", None, 0, 0),
        kind="machine",
        says="'A' of order 'makes' is on no machine",
    ),
    Pair(
        "one order's surplus does not pass to another",
        shop([Item("A", {"M": 1}, lot_multiple=8)], [FOUR, Order("P", "A", 4)]),
        common=[Operation("O", "A", "M", 0, 8)],
        valid=Operation("P", "A", "M", 8, 16),
        broken=Operation("P", "A", None, 8, 8),
        kind="machine",
        says="is on no machine",
    ),
    Pair(
        "work waits for the receipt of its component",
        shop([PARENT, Item("B", lead_time=1, receipts=[Receipt(4, 5)])], [FOUR]),
        valid=Operation("O", "A", "M", 5, 9),
        broken=Operation("O", "A", "M", 4.999, 8.999),
        kind="receipt",
        says="before the receipt of 'B' at 5",
    ),
    Pair(
        "work waits only for the receipts that it draws",
        shop(
            [
                PARENT,
                Item(
                    "B",
                    lead_time=1,
                    stock=1,
                    receipts=[Receipt(9, 20), Receipt(2, 5), Receipt(1, 3)],
                ),
            ],
            [FOUR],
        ),
        valid=Operation("O", "A", "M", 5, 9),
        broken=Operation("O", "A", "M", 4.999, 8.999),
        kind="receipt",
        says="before the receipt of 'B' at 5",
    ),
    Pair(
        "work waits for the last of its components' receipts",
        shop(
            [
                Item("A", {"M": 1}, {"B": 1, "C": 1, "D": 1}),
                Item("B", lead_time=1, receipts=[Receipt(4, 3)]),
                Item("C", lead_time=1, receipts=[Receipt(4, 5)]),
                Item("D", lead_time=1, receipts=[Receipt(4, 2)]),
            ],
            [FOUR],
        ),
        valid=Operation("O", "A", "M", 5, 9),
        broken=Operation("O", "A", "M", 4.999, 8.999),
        kind="receipt",
        says="before the receipt of 'C' at 5",
    ),
    Pair(
        "an order that a receipt covers waits for it",
        four_of(receipts=[Receipt(4, 5)]),
        valid=Operation("O", "A", None, 5, 5),
        broken=Operation("O", "A", None, 4.999, 4.999),
        kind="receipt",
        says="before the receipt of 'A' at 5",
    ),
    Pair(
        "a split lot's remainder is planned",
        four_of(max_lot=3),
        common=[Operation("O", "A", "M", 0, 3, lot=1)],
        valid=Operation("O", "A", "M", 3, 4, lot=2),
        broken=None,
        kind="missing",
        says="lot 2",
    ),
    Pair(
        "a split lot's remainder has its own size and setup",
        four_of(max_lot=3, setup={"M": 2}),
        common=[Operation("O", "A", "M", 0, 5, lot=1)],
        valid=Operation("O", "A", "M", 5, 8, lot=2),
        broken=Operation("O", "A", "M", 5, 6, lot=2),
        kind="duration",
        says="its 3 h",
    ),
    Pair(
        "a lot of just the largest size is not split",
        four_of(max_lot=4),
        common=[Operation("O", "A", "M", 0, 4)],
        valid=None,
        broken=Operation("O", "A", "M", 4, 4, lot=2),
        kind="unknown",
        says="lot 2",
    ),
    Pair(
        "a parent's first lot waits only for the lots that cover it",
        shop([PARENT_IN_TWOS, Item("B", {"N": 1}, max_lot=2)], [FOUR]),
        common=[
            Operation("O", "B", "N", 0, 2, lot=1),
            Operation("O", "B", "N", 2, 4, lot=2),
            Operation("O", "A", "M", 4, 6, lot=2),
        ],
        valid=Operation("O", "A", "M", 2, 4, lot=1),
        broken=Operation("O", "A", "M", 1.999, 3.999, lot=1),
        kind="precedence",
        says="before 'B' of order 'O' is done at 2",
    ),
    Pair(
        "a parent's last lot waits for all the component's lots",
        shop([PARENT_IN_TWOS, Item("B", {"N": 1}, max_lot=2)], [FOUR]),
        common=[
            Operation("O", "B", "N", 2, 4, lot=1),
            Operation("O", "B", "N", 0, 2, lot=2),
            Operation("O", "A", "M", 6, 8, lot=1),
        ],
        valid=Operation("O", "A", "M", 4, 6, lot=2),
        broken=Operation("O", "A", "M", 3.999, 5.999, lot=2),
        kind="precedence",
        says="before 'B' of order 'O' is done at 4",
    ),
    Pair(
        "a parent's last lot waits even for a surplus lot",
        shop([PARENT_IN_TWOS, Item("B", {"N": 1}, max_lot=2, lot_multiple=6)], [FOUR]),
        common=[
            Operation("O", "B", "N", 0, 2, lot=1),
            Operation("O", "B", "N", 2, 4, lot=2),
            Operation("O", "B", "N", 4, 6, lot=3),
            Operation("O", "A", "M", 2, 4, lot=1),
        ],
        valid=Operation("O", "A", "M", 6, 8, lot=2),
        broken=Operation("O", "A", "M", 5.999, 7.999, lot=2),
        kind="precedence",
        says="before 'B' lot 3",
    ),
    # The first lot of B yields only 1.6 good units of the 2 that are needed.
    Pair(
        "scrap makes a parent's lot wait for a further lot",
        shop([PARENT_IN_TWOS, Item("B", {"N": 1}, max_lot=2, scrap=0.2)], [FOUR]),
        common=[
            Operation("O", "B", "N", 0, 2, lot=1),
            Operation("O", "B", "N", 2, 4, lot=2),
            Operation("O", "B", "N", 4, 5, lot=3),
            Operation("O", "A", "M", 6, 8, lot=2),
        ],
        valid=Operation("O", "A", "M", 4, 6, lot=1),
        broken=Operation("O", "A", "M", 3.999, 5.999, lot=1),
        kind="precedence",
        says="before 'B' lot 2",
    ),
    Pair(
        "stock lets a parent's first lot start before a receipt",
        shop([PARENT_IN_TWOS, Item("B", lead_time=1, stock=2, receipts=[Receipt(2, 5)])], [FOUR]),
        common=[Operation("O", "A", "M", 0, 2, lot=1)],
        valid=Operation("O", "A", "M", 5, 7, lot=2),
        broken=Operation("O", "A", "M", 4.999, 6.999, lot=2),
        kind="receipt",
        says="lot 2",
    ),
    Pair(
        "a parent's first lot waits for the receipt that covers it",
        shop(
            [PARENT_IN_TWOS, Item("B", lead_time=1, receipts=[Receipt(2, 3), Receipt(2, 9)])],
            [FOUR],
        ),
        common=[Operation("O", "A", "M", 9, 11, lot=2)],
        valid=Operation("O", "A", "M", 3, 5, lot=1),
        broken=Operation("O", "A", "M", 2.999, 4.999, lot=1),
        kind="receipt",
        says="before the receipt of 'B' at 3",
    ),
    Pair(
        "every parent waits for all the lots of a shared component",
        shop(
            [
                Item("A", {"M": 1}, {"B": 1, "C": 1}),
                Item("C", {"M": 1}, {"B": 1}),
                Item("B", {"N": 1}, max_lot=1),
            ],
            [Order("O", "A", 1)],
        ),
        common=[
            Operation("O", "B", "N", 0, 1, lot=1),
            Operation("O", "B", "N", 1, 2, lot=2),
            Operation("O", "A", "M", 3, 4),
        ],
        valid=Operation("O", "C", "M", 2, 3),
        broken=Operation("O", "C", "M", 1.999, 2.999),
        kind="precedence",
        says="before 'B' lot 2",
    ),
    Pair(
        "a shared component's first use waits for all its lots",
        shop(
            [
                Item(
                    "A",
                    steps=[
                        Step("cut", {"M": 1}, components={"B": 1}),
                        Step("weld", {"M": 1}, components={"B": 1}),
                    ],
                ),
                Item("B", {"N": 1}, max_lot=1),
            ],
            [Order("O", "A", 1)],
        ),
        common=[
            Operation("O", "B", "N", 0, 1, lot=1),
            Operation("O", "B", "N", 1, 2, lot=2),
            Operation("O", "A", "M", 3, 4, step="weld"),
        ],
        valid=Operation("O", "A", "M", 2, 3, step="cut"),
        broken=Operation("O", "A", "M", 1.999, 2.999, step="cut"),
        kind="precedence",
        says="before 'B' lot 2",
    ),
]

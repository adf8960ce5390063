"""The notice that an item is made or bought again although other orders' surplus would do."""

import attrs
import pytest

import aps
from aps import Actual, Item, Order, Pin
from aps._evaluation import evaluate
from aps._explain.made_again import made_again
from tests.report.test_causes_of_routings import plant

SEAL = Item("seal", lead_time=2, lot_multiple=50)


def notices(items, orders, **fields):
    problem = plant(items, orders, **fields)
    return made_again(evaluate(problem, aps.solve(problem, 0).plan))


def seals(*quantities):
    return [Order(f"O{due}", "seal", n, due) for due, n in enumerate(quantities, 1)]


def test_the_notice_has_the_item_the_quantities_and_the_remedy():
    [notice] = notices([SEAL], seals(10, 20, 15, 10))
    assert notice.kind == "materials"
    assert notice == (
        "'seal' (100 for 2 orders that need 35) is bought again although the surplus of other "
        "orders would cover the need; give the item `shared_days` (0 shares just the surplus)"
    )


def test_many_items_make_one_notice():
    items = [SEAL, *(Item(name, {"saw": 1}, min_lot=4) for name in "ABCD")]
    orders = [Order(f"{name}{n}", name, 1) for name in "ABCD" for n in range(2)]
    [notice] = notices(items, orders + seals(1, 1, 1))
    assert notice.startswith(
        "'seal' (100 for 2 orders that need 2), 'A' (4 for 1 order that needs 1), "
        "'B' (4 for 1 order that needs 1) and 2 more items are made or bought again"
    )


@pytest.mark.parametrize(
    ("item", "orders", "fields"),
    [
        (SEAL, seals(30, 21), {}),
        (attrs.evolve(SEAL, scrap=0.5), seals(10, 20), {}),
        (attrs.evolve(SEAL, shared_days=0), seals(10, 20), {}),
        (SEAL, seals(50, 10), {}),
        (SEAL, seals(10, 20), {"pinned": [Pin("O2", "seal", None, start=3)]}),
        (SEAL, seals(10, 20), {"actuals": [Actual(o, "seal", start=0) for o in ("O1", "O2")]}),
        (SEAL, [Order("O1", "seal", 10, 9, priority=1, release=50), *seals(1, 20)[1:]], {}),
    ],
)
def test_there_is_no_notice_where_sharing_would_not_help(item, orders, fields):
    assert notices([item], orders, now=0, **fields) == []


def test_the_surplus_of_a_started_lot_is_there_for_an_order_that_draws_sooner():
    [notice] = notices([SEAL], seals(45, 5), actuals=[Actual("O2", "seal", start=0)], now=0)
    assert notice.startswith("'seal' (50 for 1 order that needs 45)")

"""A plan's records of shared lots come back exactly from every form of file."""

import csv
import json
from fractions import Fraction

import attrs
import pytest

import aps
from aps._formats.lost_zeros import with_notes_renamed
from aps._model.plan import with_stores
from aps._model.stores import Count, LotKey, Portion, Share, SharedLot, Stores
from tests.support import MAKESPAN, case, stored


def stores_of(host="007", other="008", item="0042", step="010"):
    first, second = LotKey(host, item, 2), LotKey(other, item, 1)
    third, stock = Fraction(100, 3), (Portion(None, Fraction(5)),)
    return Stores(
        counts={item: Count(stock, of_complete_orders={host: Fraction(1)})},
        allotted={other: {item: stock}},
        reserved=(other,),
        promised={other: Fraction(9)},
        lots={
            second: SharedLot(Fraction(50), Fraction(1), Fraction(0)),
            first: SharedLot(third, Fraction(1, 20), Fraction(30), Fraction(1, 7), True, True),
        },
        shares={other: {item: (Share(second, Fraction(1, 10)), Share(first, third / 7))}},
        supplied=frozenset({(first, step), (first, None)}),
    )


def problem_of(*orders, item="0042", step="010"):
    parts = [aps.Item(item, steps=[aps.Step(step, {"M": 1})])]
    return aps.Problem([aps.Machine("M")], parts, [aps.Order(o, item, 1) for o in orders], MAKESPAN)


@pytest.fixture(scope="module")
def result():
    result = aps.solve(problem_of("007", "008"), 0)
    return attrs.evolve(result, plan=with_stores(result.plan, stores_of()))


@pytest.mark.parametrize("form", ["json", "xlsx", "csv"])
@pytest.mark.parametrize("lots", [0, 3000], ids=["short", "longer than a cell"])
def test_round_trip(result, tmp_path, form, lots):
    more = {LotKey("008", "0042", n + 2): SharedLot(*[Fraction(1, n + 2)] * 3) for n in range(lots)}
    stores = attrs.evolve(stores_of(), lots=stores_of().lots | more)
    written = attrs.evolve(result, plan=with_stores(result.plan, stores))
    read = stored(written, tmp_path / f"plan.{form}").carried.stores
    assert (read, list(read.lots)) == (stores, list(stores.lots))


def test_dicts_and_frames(result):
    assert aps.plan_from_dict(aps.to_dict(result)).carried.stores == stores_of()
    assert aps.read_plan(result.operations_frame(notes=True)).carried.stores == stores_of()


@pytest.mark.parametrize("form", ["json", "xlsx", "csv"])
def test_a_handover_of_no_units_from_stock_keeps_its_note(result, tmp_path, form):
    first, second = result.plan.operations
    noted = attrs.evolve(first, carried=first.carried._replace(from_stock=(("0042", 0),)))
    written = attrs.evolve(result, plan=attrs.evolve(result.plan, operations=[noted, second]))
    read = stored(written, tmp_path / f"plan.{form}")
    assert read.operations[0].carried.from_stock == (("0042", 0),)


@pytest.mark.parametrize(
    ("key", "notes"),
    [
        ("lots", [["A", "x", 1, 50, 0, 30, 0, False]]),
        ("lots", [["A", "x", 0, 50, 0, 30, 0, False, False]]),
        ("lots", [["A", "x", 1.5, 50, 0, 30, 0, False, False]]),
        ("lots", [["A", "x", 10**9, 50, 0, 30, 0, False, False]]),
        ("lots", [[7, "x", 1, 50, 0, 30, 0, False, False]]),
        ("lots", [["A", "x", 1, -50, 0, 30, 0, False, False]]),
        ("lots", [["A", "x", 1, 50, 1.5, 30, 0, False, False]]),
        ("lots", [["A", "x", 1, 50, 0, None, 0, False, False]]),
        ("lots", [["A", "x", 1, 50, 0, 30, 0, "no", False]]),
        ("lots", [["A", "x", 1, 50, 0, 30, 0, False, False]] * 2),
        ("lots", 3),
        ("shares", [["B", "x", [["A", 1, -1]]]]),
        ("shares", [["B", "x", [["A", 1, 1], ["A", 1, 2]]]]),
        ("shares", [["B", "x", [["A", 1, 1]]]] * 2),
        ("shares", [["B", None, []]]),
        ("supplied", [["A", "x", 1]]),
        ("supplied", [["A", "x", 1, 10]]),
        ("counts", [["x", [], 1, 0, []]]),
    ],
)
def test_damage_is_an_error_at_the_note(key, notes):
    with pytest.raises(aps.InputError, match="plan_state: is damaged"):
        aps.plan_from_dict({"plan_state": {"stores": {key: notes}}, "operations": []})


def without_zeros(result, path):
    """Return the plan as it reads back after a spreadsheet has taken its names for numbers."""
    aps.write(result, path)
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [[str(int(c)) if c.isdecimal() else c for c in row] for row in csv.reader(file)]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return aps.read_plan(path)


def test_the_notes_follow_a_problem_that_has_lost_its_zeros_too(result, tmp_path):
    plan = without_zeros(result, tmp_path / "plan.csv")
    assert plan.carried.stores == stores_of()
    renamed = with_notes_renamed(problem_of("7", "8", item="42", step="10"), plan)
    assert renamed.carried.stores == stores_of("7", "8", "42", "10")


def test_the_notes_follow_the_rows_of_an_order_that_has_left(result):
    rows = [attrs.evolve(op, order=op.order.replace("007", "7")) for op in result.plan.operations]
    renamed = with_notes_renamed(problem_of("008"), attrs.evolve(result.plan, operations=rows))
    assert renamed.carried.stores == stores_of(host="7")


def test_names_that_would_become_alike_are_kept(result):
    stores = stores_of("007", "07")
    assert (
        with_notes_renamed(problem_of("7"), with_stores(aps.Plan([]), stores)).carried.stores
        == stores
    )


def test_a_draw_is_written_with_its_shares_only_if_it_has_any(result):
    draws = [
        aps.Draw("007", "0042", 1, 0, 0, 2, 1, 0, to_others={"008": 1}),
        aps.Draw("008", "0042", 1, 0, 0, 0, 0, 0, from_others={"007": 1}),
    ]
    first, second = aps.to_dict(attrs.evolve(result, draws=tuple(draws)))["draws"]
    assert (first["to_others"], second["from_others"]) == ({"008": 1}, {"007": 1})
    assert "from_others" not in first
    assert [aps.Draw(**first), aps.Draw(**second)] == draws


def test_a_plan_that_shares_nothing_says_nothing_of_it():
    problem = attrs.evolve(case("surplus"), shared_days=None)
    text = json.dumps(aps.to_dict(aps.solve(problem, 0))["plan_state"])
    assert not any(word in text for word in ("lots", "shares", "supplied"))


@pytest.mark.parametrize("left", [["008", "009"], ["7", "8", "9"]], ids=["host gone", "no zeros"])
def test_a_replan_keeps_a_started_lot_whose_rows_have_lost_their_zeros(tmp_path, left):
    def named(names):
        orders = [aps.Order(name, "A", 30) for name in names]
        return attrs.evolve(case("surplus"), orders=orders)

    first = aps.solve(named(["007", "008", "009"]), 0)
    later = aps.replan(named(left), without_zeros(first, tmp_path / "plan.csv"), 2, 0)
    assert [(op.start, op.end) for op in later.plan.operations if op.machine] == [(0, 5)]
    assert [order.completion for order in later.orders] == [5] * len(left)
    assert [draw.from_others for draw in later.draws][1:] == [{left[0]: 30}] * (len(left) - 1)

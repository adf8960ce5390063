"""Bad problems are refused with the place and the cause."""

import attrs
import pytest

import aps
from aps import Calendar, Item, Machine, Order, Pin, Step
from tests.support import MAKESPAN, one_machine

START = "2027-03-01T08:00"


def build(**changes):
    fields = {
        "machines": [Machine("lathe")],
        "items": [Item("shaft", {"lathe": 1})],
        "orders": [Order("O", "shaft", 1)],
    }
    return aps.Problem(**{"costs": MAKESPAN, **fields, **changes})


def shifts(**days):
    return {"start": START, "calendars": {"day": Calendar(days)}}


def shaft(*args, **fields):
    return {"items": [Item("shaft", *args, **fields)]}


def order(*args, **fields):
    return {"orders": [Order("O", "shaft", *args, **fields)]}


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        (shaft({"lahte": 1}), "items[0].hours.lahte", "did you mean 'lathe'"),
        (shaft({"": 1}), "items[0].hours", "a machine's name is blank"),
        (shaft({"lathe": 1}, {" ": 1}), "items[0].components", "an item's name is blank"),
        (shaft(), "items[0]", "no way to make it"),
        (shaft({"lathe": 1}, lead_time=2), "items[0]", "only one of them"),
        (shaft({"lathe": -1}), "items[0].hours.lathe", "negative"),
        (shaft({"lathe": float("nan")}), "items[0].hours.lathe", "NaN"),
        (shaft({"lathe": "3 fortnights"}), "items[0].hours.lathe", "'3 fortnights'"),
        (shaft({"lathe": 1}, {"shaft": 1}), "items[0].components.shaft", "shaft -> shaft"),
        (shaft(steps=[Step("a", {"lathe": 1})] * 2), "items[0].steps[1].name", "duplicate"),
        (shaft(steps=[Step("a", {})]), "items[0].steps[0].hours", "no machine"),
        (order(1e300), "orders[0].quantity", "too large"),
        (order(10**11), "orders[0].quantity", "the lot of 'shaft'"),
        (order(0), "orders[0].quantity", "more than 0"),
        (order(True), "orders[0].quantity", "must be a number"),
        (order(1, "2027-03-08"), "orders[0].due", "`start`"),
        (
            order(1, hours={"shaft": {"mill": 1}}),
            "orders[0].hours.shaft.mill",
            "unknown eligible machine",
        ),
        ({"machines": [Machine("lathe"), Machine(" ")]}, "machines[1].name", "blank"),
        ({"machines": [Machine("lathe")] * 2}, "machines[1].name", "duplicate"),
        (
            {"machines": [Machine("lathe", down=[(5, 2)])]},
            "machines[0].down[0]",
            "before it begins",
        ),
        (
            {"machines": [Machine("lathe", calendar="x")]},
            "machines[0].calendar",
            "unknown calendar",
        ),
        (
            {"machines": [Machine("lathe", changeovers={"shaft": {"shfat": 1}})]},
            "machines[0].changeovers.shaft.shfat",
            "unknown family 'shfat'; did you mean 'shaft'",
        ),
        ({"costs": aps.Costs()}, "costs", "set at least one of"),
        ({"start": START, "hours_per_day": 8}, "hours_per_day", "must be 24"),
        ({"start": START + "+01:00"}, "start", "time zone"),
        (shifts(), "calendars.day.days", "never open"),
        (shifts(mon=["8-17"]), "calendars.day.days.mon[0]", "malformed"),
        (
            shifts(sun=["22:00-09:00"], mon=["08:00-17:00"]),
            "calendars.day.days.mon[0]",
            "overlaps shift sun",
        ),
        (
            {"pinned": [Pin("O", "shaft", "mill", start=0)]},
            "pinned[0].machine",
            "unknown eligible machine",
        ),
        ({"pinned": [Pin("O", "shaft", "lathe", start=0)] * 2}, "pinned[1]", "pinned twice"),
    ],
)
def test_each_error_names_its_place_and_cause(changes, place, cause):
    with pytest.raises(aps.InputError) as caught:
        build(**changes)
    [error] = caught.value.errors
    assert error.replace(" (", ":").startswith(place + ":")
    assert cause in error


def test_all_errors_come_at_once_and_a_cycle_names_its_path():
    items = [Item(a, {"lathe": 1}, {b: 1}) for a, b in ("ab", "bc", "ca")]
    with pytest.raises(ValueError, match="a -> b -> c -> a") as caught:
        build(items=items, machines=[Machine("lathe", -1)])
    assert len(caught.value.errors) == 3


def test_quantities_that_overflow_through_the_bill_are_refused():
    items = [Item("L0", {"lathe": 1})] + [
        Item(f"L{n}", lead_time=0, components={f"L{n - 1}": 10}) for n in range(1, 400)
    ]
    with pytest.raises(aps.InputError, match="the lot of 'L0'"):
        build(items=items, orders=[Order("O", "L399", 1)])


def test_the_size_limit():
    item = Item("shaft", steps=[Step(str(n), {"lathe": 1}) for n in range(1000)])
    problem = build(items=[item], orders=[Order(str(n), "shaft", 1) for n in range(250)])
    with pytest.raises(aps.InputError, match="limit of 250,000 operations"):
        attrs.evolve(problem, orders=[*problem.orders, Order("one more", "shaft", 1)])


def test_records_are_frozen():
    with pytest.raises(TypeError, match="frozen"):
        build().items[0].hours["lathe"] = 2


def two_levels(*pins, **changes):
    items = [Item("part", {"lathe": 2}), Item("shaft", {"lathe": 1}, {"part": 1})]
    return build(items=items, orders=[Order(n, "shaft", 1) for n in "OPQ"], pinned=pins, **changes)


@pytest.mark.parametrize(
    ("pins", "cause"),
    [
        ([("O", "part", 0), ("P", "part", 1)], "pinned.1.*collides.*'part' of order 'O'"),
        ([("O", "shaft", 1)], "pinned.0.*'part' of order 'O' comes first"),
        ([("O", "part", 6), ("O", "shaft", 3)], "pinned.1.*given the pin of 'part' of order 'O'"),
        (
            [("O", "shaft", 2), ("P", "shaft", 4), ("Q", "shaft", 50)],
            "order 'O'.*no room.*order 'P' at hour 4$",
        ),
    ],
)
def test_pins_that_cannot_be_kept_are_named(pins, cause):
    with pytest.raises(aps.InputError, match=cause):
        aps.solve(two_levels(*(Pin(o, item, "lathe", start=at) for o, item, at in pins)))


def test_a_pin_in_closed_time_is_named():
    problem = one_machine(
        (1, None), machine=Machine("M", down=[(2, 5)]), pinned=[Pin("O1", "A", "M", start=3)]
    )
    with pytest.raises(aps.InputError, match="'M' is closed then"):
        aps.solve(problem)


def test_pins_that_only_fit_with_other_work_between_them_are_kept():
    table = {"red": {"white": 9}}
    problem = build(
        machines=[Machine("lathe", changeovers=table)],
        items=[Item(name, {"lathe": 1}) for name in ("red", "pink", "white")],
        orders=[Order(name, name, 1) for name in ("red", "pink", "white")],
        pinned=[Pin("red", "red", "lathe", start=0), Pin("white", "white", "lathe", start=2)],
    )
    assert aps.solve(problem, time_limit=0).makespan == 3


def test_a_conflict_is_not_blamed_on_pins_that_fit_by_a_detour():
    """Red and white fit with pink between them. The two late pins leave no room for a part."""
    items = [Item(name, {"lathe": 1}) for name in ("red", "pink", "white")]
    items += [Item("part", {"mill": 2}), Item("top", {"drill": 0.5}, {"part": 1})]
    pins = [Pin("O", "top", "drill", start=2), Pin("P", "top", "drill", start=3)]
    pins += [Pin("red", "red", "lathe", start=0), Pin("white", "white", "lathe", start=2)]
    problem = build(
        machines=[
            Machine("lathe", changeovers={"red": {"white": 9}}),
            *map(Machine, ["mill", "drill"]),
        ],
        items=items,
        orders=[Order(n, "top", 1) for n in "OP"] + [Order(i.name, i.name, 1) for i in items[:3]],
        pinned=pins,
    )
    with pytest.raises(aps.InputError, match=r"order 'O'.*cannot hold.*order 'P' at hour 3$"):
        aps.solve(problem)


def test_a_detour_between_pins_is_found_in_a_plant_too_large_for_one_model():
    orders = [Order(name, name, 1) for name in ("red", "white")]
    problem = build(
        machines=[Machine("lathe", changeovers={"red": {"white": 9}})],
        items=[Item(name, {"lathe": 1}) for name in ("red", "pink", "white")],
        orders=orders + [Order(f"pink {n}", "pink", 3000 - n) for n in range(3000)],
        pinned=[Pin("red", "red", "lathe", start=0), Pin("white", "white", "lathe", start=2)],
    )
    assert aps.solve(problem, time_limit=0).plan.operations[1].order == "pink 2999"


def with_steps(*steps, **fields):
    item = {"name": "A", "steps": [{"hours": {"M": 1}, **step} for step in steps], **fields}
    return {"items": [item]}


@pytest.mark.parametrize(
    ("change", "path", "words"),
    [
        (
            with_steps({"name": "a"}, {"name": "b", "after": ["c"]}, {"name": "c"}, {"name": "d"}),
            ("items", 0, "steps", 1, "after"),
            "ring, so none of them can start: 'b' after 'c' after 'b'",
        ),
        (
            with_steps({"name": "a", "after": "a"}),
            ("items", 0, "steps", 0, "after"),
            "'a' after 'a'",
        ),
        (
            with_steps({"name": "cut"}, {"name": "b", "after": ["cat"]}),
            ("items", 0, "steps", 1, "after", 0),
            "'cut'",
        ),
        (with_steps({"name": "a", "after": 3}), ("items", 0, "steps", 0, "after"), "list of steps"),
        (with_steps({"name": "a", "lead_time": 2}), ("items", 0, "steps", 0), "only one of them"),
        (
            with_steps({"name": "a"}, calendar="days"),
            ("items", 0, "calendar"),
            "only for a `lead_time`",
        ),
        (
            with_steps({"name": "a"}, min_lot=5, max_lot=4),
            ("items", 0, "min_lot"),
            "`max_lot` of 4",
        ),
        (
            {"items": [{"name": "A", "lead_time": 1, "calendar": "day"}]},
            ("items", 0, "calendar"),
            "'days'",
        ),
        ({"timing": "lazy"}, ("timing",), "unknown timing"),
        ({"buffer": -1}, ("buffer",), "negative"),
        ({"costs": {"per_late_order": -1}}, ("costs", "per_late_order"), "negative"),
        (
            {"orders": [{"name": "O", "item": "A", "quantity": 1, "priority": "high"}]},
            ("orders", 0, "priority"),
            "a number",
        ),
        (
            {"orders": [{"name": "O", "item": "A", "quantity": 1, "labels": {"customer": 7}}]},
            ("orders", 0, "labels", "customer"),
            "must be text",
        ),
    ],
)
def test_a_wrong_routing_lot_or_timing_is_named_by_its_path(change, path, words):
    data = {
        "start": "2027-03-01",
        "calendars": {"days": {"days": {"mon": "08:00-16:00"}}},
        "machines": [{"name": "M"}],
        "items": [{"name": "A", "hours": {"M": 1}}],
        "orders": [{"name": "O", "item": "A", "quantity": 1, "priority": -1}],
        "costs": {"changeover_per_hour": 1},
    }
    assert aps.from_dict(aps.to_dict(aps.from_dict(data))) == aps.from_dict(data)
    with pytest.raises(aps.InputError) as caught:
        aps.from_dict({**data, **change})
    ((error),) = caught.value.errors
    assert (error.path, words in error) == (path, True)

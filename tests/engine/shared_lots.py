"""Random plants in which orders wait for each other's lots."""

from fractions import Fraction
from itertools import count
from random import Random

import aps
from aps._engine.instance.build import instance_of
from aps._engine.interface import Request, Rule
from aps._model.stores import LotKey, Share, SharedLot, Stores
from tests.support import MAKESPAN


def sharing_plant(seed, orders=4, kind="dates"):
    """Return a problem and a request whose instance has links between orders.

    Products and components are shared, and some orders are alike. In some requests the last orders
    have firm lots that the first ones share, which leaves the last ones nothing but a join. The
    `kind` is "dates" for any costs and rules, or "makespan", "crew" or "line" for the makespan.
    """
    for attempt in count():
        random = Random(f"{seed} {attempt}")
        problem = _problem(random, orders, kind)
        request = Request(stores=_firm_lots(random, problem))
        if Rule.SHARED_LOTS in instance_of(problem, request).rules:
            return problem, request


def _problem(random, orders, kind):
    choice, is_dated = random.choice, kind == "dates"
    needs = {"crew": 1} if kind == "crew" or (is_dated and random.random() < 0.15) else {}

    def item(name, machines, components=()):
        used = random.sample(machines, choice([1, len(machines)]))
        return aps.Item(
            name,
            {machine: choice([0.5, 1, 2]) for machine in used},
            components=dict.fromkeys(components, 1),
            setup={machine: choice([0, 1, 3]) for machine in used},
            wait=choice([0, 0, 0, 2]),
            lot_multiple=choice([None, None, 3]),
            max_lot=choice([None, None, None, 3]),
            shared_days=choice([None, 0, 1, 9, 9]),
            needs=choice([needs, needs, {}]),
        )

    first, second = ("M", "NO") if kind == "line" else ("MN", "NO")
    items = [item("part", first), item("frame", first, choice([["part"], []]))]
    items += [item("A", second, ["part", "frame"][: choice([1, 2])]), item("B", second, ["frame"])]
    table = {a.name: {b.name: choice([0, 1, 2]) for b in items if b is not a} for a in items}
    has_changeovers = kind in ("dates", "line") and random.random() < 0.3
    calendar = "days" if is_dated and random.random() < 0.2 else None
    machines = [
        aps.Machine("M", calendar=calendar),
        aps.Machine("N", changeovers=table if has_changeovers else {}),
        aps.Machine("O"),
    ]
    listed = []
    for n in range(orders):
        if not n or random.random() < 0.7:
            terms = choice(["A", "A", "B", "B", "frame"]), choice([1, 2, 4])
            dates = {"due": random.randint(1, 2 + orders), "release": choice([0, 0, 0, 5])}
            dates |= {"tardy_per_day": choice([None, 1, 90])} if is_dated else {}
        listed.append(aps.Order(f"O{n}", *terms, **dates))
    costs = aps.Costs(
        idle_per_hour=choice([0, 0, 1]),
        tardy_per_day=20,
        early_per_day=choice([0, 3, 30]),
        makespan_per_hour=choice([0, 0, 2]),
        per_late_order=choice([0, 0, 50]),
        changeover_per_hour=choice([0, 7]),
    )
    days = dict.fromkeys(["mon", "tue", "wed", "thu", "fri"], ("00:00-06:00", "08:00-20:00"))
    return aps.Problem(
        machines,
        items,
        listed,
        costs if is_dated else MAKESPAN,
        hours_per_day=24 if calendar else 4,
        start="2027-03-01" if calendar else None,
        calendars={"days": aps.Calendar(days)} if calendar else {},
        resources=[aps.Resource("crew", 1)],
    )


def _firm_lots(random, problem):
    """Return stores in which orders that draw late may host a firm lot for their products."""
    lots, shares = {}, {}
    items = {item.name: item for item in problem.items}
    for order in sorted(problem.orders, key=lambda order: order.due)[-2:]:
        if items[order.item].shared_days is not None and random.random() < 0.4:
            key, units = LotKey(order.name, order.item, 1), Fraction(order.quantity)
            lots[key] = SharedLot(units + 3, Fraction(0), units, is_firm=True)
            shares[order.name] = {order.item: (Share(key, units),)}
    return Stores(lots=lots, shares=shares)

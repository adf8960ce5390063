"""Checks the bill of materials as a whole, for cycles and for sizes beyond the limits."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

from aps._model.errors import Place, complaint
from aps._model.limits import MAX_HOURS, MAX_LINKS, MAX_OPERATIONS
from aps._model.records import Item, ProblemData, Roster, Step, bill_lines_of, has_materials
from aps._model.validation.fields import Findings, Known
from aps._model.validation.lot_sizes import ItemLots, LotSizes

_MOST_CYCLES = 20


class _Explosion(NamedTuple):
    """The size of the work for one unit of a product, or for one order.

    `units` has the largest lot of each item, with parents before their components. `slowest` names
    the item with the longest operation, which takes `slowest_hours` on its slowest machine.
    """

    units: dict[str, float]
    operations: float
    links: float
    slowest: str
    slowest_hours: float
    has_materials: bool


def rank_items(findings: Findings, items: Known[Item]) -> dict[str, int]:
    """Return a rank for each item, with components before their parents, and report any cycles."""

    def components(name: str) -> Iterator[str]:
        return (c for c in _component_places(*items[name]) if c in items)

    ranks: dict[str, int] = {}
    cycles = 0
    for root in items:
        path = {} if root in ranks else {root: components(root)}
        while path:
            parent = next(reversed(path))
            child = next(path[parent], None)
            if child is None:
                ranks[path.popitem()[0]] = len(ranks)
            elif child in path:
                cycles += 1
                if cycles <= _MOST_CYCLES:
                    place = (*_component_places(*items[parent])[child], "components", child)
                    findings.add(
                        place,
                        f"the bill of materials has a cycle: {_cycle_text([*path], child)}",
                        "cycle",
                    )
            elif child not in ranks:
                path[child] = components(child)
    return ranks


def _component_places(place: Place, item: Item) -> dict[str, Place]:
    """Return each component of the item with the place of the item or step that lists it."""
    works: list[tuple[Place, Item | Step]] = [(place, item)]
    if isinstance(item.steps, tuple):
        steps = (pair for pair in enumerate(item.steps) if isinstance(pair[1], Step))
        works += [((*place, "steps", at), step) for at, step in steps if step.components]
    lists = ((here, work.components) for here, work in works)
    return {
        name: here
        for here, components in lists
        if isinstance(components, dict)
        for name in components
    }


def _cycle_text(path: list[str], first: str) -> str:
    names = [*path[path.index(first) :], first]
    if len(names) > 30:
        names[15:-10] = [f"({len(names) - 25} more)"]
    return " -> ".join(names)


def check_explosion(
    findings: Findings, problem: ProblemData, items: Known[Item], ranks: dict[str, int]
) -> None:
    """Check the orders against the size limits, and check that the items which an order's `hours`,
    a pin or an actual names belong to that order.

    Each product is exploded once, in floats, and the check stops as soon as the problem is too
    large. The problem must have no other errors.
    """
    products: dict[str, _Explosion] = {}
    operations = links = 0.0
    work = cache(partial(_work_of, items, Roster(problem.resources), _capacities(problem)))
    sizes, numbered = LotSizes(problem), list(enumerate(problem.orders))
    if sizes.has_stock:
        numbered.sort(key=lambda pair: sizes.drawing_priority(pair[1]))
    for index, order in numbered:
        if order.item not in products:
            products[order.item] = _in_lots(_exploded(order.item, items, ranks), items, work)
        product, quantity = products[order.item], order.quantity
        if product.has_materials:
            product, quantity = _in_lots(sizes.of(order, product.units), items, work), 1
        operations += product.operations
        links += product.links
        if operations > MAX_OPERATIONS or links > MAX_LINKS:
            findings.subject = ""
            limit = f"{MAX_OPERATIONS:,} operations"
            if operations <= MAX_OPERATIONS:
                limit = f"{MAX_LINKS:,} eligible machines and component links"
            split = ", counting the lots of each `max_lot`" if sizes.has_splits else ""
            message = f"too large: the orders need more than the limit of {limit}{split}"
            findings.add(("orders",), message)
            return
        findings.about("order", order.name)
        hours = {product.slowest: product.slowest_hours}
        for name, entries in order.hours.items():
            if name not in product.units:
                findings.add(
                    ("orders", index, "hours", name),
                    complaint(repr(name), "is not part of this order"),
                )
                continue
            rows = [row.values() if isinstance(row, dict) else [row] for row in entries.values()]
            longest = max((float(per_unit) for row in rows for per_unit in row), default=0)
            hours[name] = max(hours.get(name, 0), longest and longest * product.units[name])
        for name, lot_hours in hours.items():
            if lot_hours * quantity > MAX_HOURS:
                findings.add(
                    ("orders", index, "quantity"),
                    f"too large: with the `components` quantities and `hours` under it, the lot "
                    f"of {name!r} would take over the limit of {MAX_HOURS:,} hours",
                )
    findings.subject = ""
    ordered = {order.name: order.item for order in problem.orders}
    for name in ("pinned", "actuals"):
        for index, entry in enumerate(getattr(problem, name)):
            if entry.item not in products[ordered[entry.order]].units:
                findings.add(
                    (name, index, "item"),
                    complaint(repr(entry.item), f"is not part of order {entry.order!r}"),
                )


def _exploded(product: str, items: Known[Item], ranks: dict[str, int]) -> dict[str, ItemLots]:
    """Return the lots for one unit of the product, without stock or lot sizes."""
    reached, seen = [product], {product}
    for name in reached:
        for _, component, _ in bill_lines_of(items[name].record):
            if component not in seen:
                seen.add(component)
                reached.append(component)
    units = dict.fromkeys(sorted(reached, key=ranks.__getitem__, reverse=True), 0.0)
    units[product] = 1.0
    for name in units:
        for _, component, per_unit in bill_lines_of(items[name].record):
            units[component] += units[name] * float(per_unit)
    return {name: ItemLots(needed, 1) for name, needed in units.items()}


def _capacities(problem: ProblemData) -> dict[str, float]:
    return {machine.name: float(machine.capacity or 0) for machine in problem.machines}


def _work_of(
    items: Known[Item], roster: Roster, capacities: dict[str, float], name: str
) -> tuple[int, float]:
    """Return the ways in which an item's steps can run, and the most hours that a unit takes."""
    item, ways, longest = items[name].record, 0, 0.0
    works: tuple[Item | Step, ...] = item.steps or (item,)
    for work in works:
        ways += roster.most_ways(item, work)
        for machine, hours in chain(*(t.items() for t in (work.hours, *work.operators.values()))):
            share = float(item.size) / capacities[machine] if capacities[machine] else 1
            longest = max(longest, float(hours) * share)
    return ways, longest


def _in_lots(
    lots: dict[str, ItemLots], items: Known[Item], work: Callable[[str], tuple[int, float]]
) -> _Explosion:
    """Return the size of the work that makes these lots, which are given by item."""
    operations = links = 0.0
    slowest_hours, slowest = 0.0, next(iter(lots))
    for name, (units, count) in lots.items():
        item = items[name].record
        ways, longest = work(name)
        operations += count * (len(item.steps) or 1)
        links += count * (ways + sum(lots[part].number for _, part, _ in bill_lines_of(item)))
        if longest:
            slowest_hours, slowest = max((slowest_hours, slowest), (longest * units, name))
    return _Explosion(
        {name: units for name, (units, _) in lots.items()},
        max(1, operations),
        links,
        slowest,
        slowest_hours,
        any(has_materials(items[name].record) for name in lots),
    )

"""Faults in the bill of materials as a whole: cycles, size and overflow."""

from collections.abc import Iterator
from typing import NamedTuple

from aps._model.errors import Place
from aps._model.limits import MAX_HOURS, MAX_LINKS, MAX_OPERATIONS
from aps._model.records import Item, ProblemData, Step, has_materials, links_of
from aps._model.validation.fields import Findings, Known
from aps._model.validation.lot_sizes import LotSizes

_MOST_CYCLES = 20


class _Product(NamedTuple):
    units: dict[str, float]
    operations: float
    links: float
    slowest: str
    slowest_hours: float
    has_materials: bool


def rank_items(found: Findings, items: Known[Item]) -> dict[str, int]:
    """Number the items so that components come first, and report cycles by their path."""

    def components(name: str) -> Iterator[str]:
        return (c for c in _places(*items[name]) if c in items)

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
                    place = (*_places(*items[parent])[child], "components", child)
                    found.add(
                        place,
                        f"the bill of materials has a cycle: {_loop([*path], child)}",
                        "cycle",
                    )
            elif child not in ranks:
                path[child] = components(child)
    return ranks


def _places(place: Place, item: Item) -> dict[str, Place]:
    """Of its components, and its steps'."""
    works: list[tuple[Place, Item | Step]] = [(place, item)]
    if isinstance(item.steps, tuple):
        steps = (pair for pair in enumerate(item.steps) if isinstance(pair[1], Step))
        works += [((*place, "steps", at), step) for at, step in steps if step.components]
    listed = ((here, work.components) for here, work in works)
    return {name: here for here, own in listed if isinstance(own, dict) for name in own}


def _loop(path: list[str], first: str) -> str:
    names = [*path[path.index(first) :], first]
    if len(names) > 30:
        names[15:-10] = [f"({len(names) - 25} more)"]
    return " -> ".join(names)


def check_explosion(
    found: Findings, problem: ProblemData, items: Known[Item], ranks: dict[str, int]
) -> None:
    """Explode each product once, in floats, and stop as soon as a size limit is passed."""
    products: dict[str, _Product] = {}
    operations = links = 0.0
    sizes, numbered = LotSizes(problem), list(enumerate(problem.orders))
    if sizes.has_stock:
        numbered.sort(key=lambda pair: sizes.turn(pair[1]))
    for index, order in numbered:
        if order.item not in products:
            products[order.item] = _explode(order.item, items, ranks)
        product, quantity = products[order.item], order.quantity
        if product.has_materials:
            product, quantity = _in_lots(sizes.of(order, product.units), items), 1
        operations += product.operations
        links += product.links
        if operations > MAX_OPERATIONS or links > MAX_LINKS:
            found.subject = ""
            limit = f"{MAX_OPERATIONS:,} operations"
            if operations <= MAX_OPERATIONS:
                limit = f"{MAX_LINKS:,} eligible machines and component links"
            split = ", counting the lots of each `max_lot`" * sizes.has_splits
            message = f"too large: the orders need more than the limit of {limit}{split}"
            found.add(("orders",), message)
            return
        found.about("order", order.name)
        hours = {product.slowest: product.slowest_hours}
        for name, entries in order.hours.items():
            if name not in product.units:
                found.add(("orders", index, "hours", name), f"{name!r} is not part of this order")
                continue
            rows = [row.values() if isinstance(row, dict) else [row] for row in entries.values()]
            own = max((float(each) for row in rows for each in row), default=0)
            hours[name] = max(hours.get(name, 0), own and own * product.units[name])
        for name, each in hours.items():
            if each * quantity > MAX_HOURS:
                found.add(
                    ("orders", index, "quantity"),
                    f"too large: with the `components` quantities and `hours` under it, the lot "
                    f"of {name!r} would take over the limit of {MAX_HOURS:,} hours",
                )
    found.subject = ""
    ordered = {order.name: order.item for order in problem.orders}
    for name in ("pinned", "actuals"):
        for index, own in enumerate(getattr(problem, name)):
            if own.item not in products[ordered[own.order]].units:
                found.add((name, index, "item"), f"{own.item!r} is not part of order {own.order!r}")


def _explode(product: str, items: Known[Item], ranks: dict[str, int]) -> _Product:
    """For one unit. Its `units` have parents first."""
    reached, seen = [product], {product}
    for name in reached:
        for _, component, _ in links_of(items[name].record):
            if component not in seen:
                seen.add(component)
                reached.append(component)
    units = dict.fromkeys(sorted(reached, key=ranks.__getitem__, reverse=True), 0.0)
    units[product] = 1.0
    for name in units:
        for _, component, each in links_of(items[name].record):
            units[component] += units[name] * float(each)
    return _in_lots({name: (own, 1) for name, own in units.items()}, items)


def _in_lots(lots: dict[str, tuple[float, float]], items: Known[Item]) -> _Product:
    """`lots` has the largest of each item, and how many there are."""
    operations = links = 0.0
    slowest = (0.0, next(iter(lots)))
    for name, (units, count) in lots.items():
        item = items[name].record
        works: tuple[Item | Step, ...] = item.steps or (item,)
        hours = [each for work in works for each in work.hours.values()]
        operations += count * len(works)
        links += count * (len(hours) + sum(lots[link[1]][1] for link in links_of(item)))
        if longest := float(max(hours, default=0)):
            slowest = max(slowest, (longest * units, name))
    return _Product(
        {name: units for name, (units, _) in lots.items()},
        max(1, operations),
        links,
        slowest[1],
        slowest[0],
        any(has_materials(items[name].record) for name in lots),
    )

"""Faults in the bill of materials as a whole: cycles, size and overflow."""

from collections.abc import Iterator
from typing import NamedTuple

from aps._model.limits import MAX_HOURS, MAX_LINKS, MAX_OPERATIONS
from aps._model.records import Item, ProblemData, Step
from aps._model.validation.fields import Findings, Known

_MOST_CYCLES = 20


class _Product(NamedTuple):
    units: dict[str, float]
    operations: int
    links: int
    slowest: str
    slowest_hours: float


def rank_items(found: Findings, items: Known[Item]) -> dict[str, int]:
    """Number the items so that components come first, and report cycles by their path."""

    def components(name: str) -> Iterator[str]:
        listed = items[name].record.components
        return (c for c in listed if c in items) if isinstance(listed, dict) else iter(())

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
                    place = (*items[parent].place, "components", child)
                    found.add(place, f"the bill of materials has a cycle: {_loop([*path], child)}")
            elif child not in ranks:
                path[child] = components(child)
    return ranks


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
    operations = links = 0
    for index, order in enumerate(problem.orders):
        if order.item not in products:
            products[order.item] = _explode(order.item, items, ranks)
        product = products[order.item]
        operations += product.operations
        links += product.links
        if operations > MAX_OPERATIONS or links > MAX_LINKS:
            found.subject = ""
            limit = f"{MAX_OPERATIONS:,} operations"
            if links > MAX_LINKS:
                limit = f"{MAX_LINKS:,} eligible machines and component links"
            found.add(("orders",), f"too large: the orders need more than the limit of {limit}")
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
            if each * order.quantity > MAX_HOURS:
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
    units = {product: 1.0}
    reached = [product]
    for name in reached:
        for component in items[name].record.components:
            if component not in units:
                units[component] = 0.0
                reached.append(component)
    operations = links = 0
    slowest = (0.0, product)
    for name in sorted(reached, key=ranks.__getitem__, reverse=True):
        item = items[name].record
        for component, each in item.components.items():
            units[component] += units[name] * float(each)
        works: tuple[Item | Step, ...] = item.steps or (item,)
        hours = [each for work in works for each in work.hours.values()]
        operations += len(works)
        links += len(hours) + len(item.components)
        if longest := float(max(hours, default=0)):
            slowest = max(slowest, (longest * units[name], name))
    return _Product(units, operations, links, slowest[1], slowest[0])

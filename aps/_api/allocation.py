"""Which order gets which stock: what a plan notes of that, and what its proofs assume."""

import attrs

from aps._checker.layout import Layout
from aps._checker.materials import allotments, contested_items
from aps._model.errors import InputError
from aps._model.numbers import exact
from aps._model.plan import Plan, with_stores
from aps._model.records import has_materials, is_bought
from aps._model.stores import Count, Stores, portions_of, units_in
from aps._model.text import AS_ALLOCATED


def with_stores_noted(plan: Plan, layout: Layout) -> Plan:
    """Return the plan with all that the next one must know of its materials and promises."""
    problem, stores = layout.problem, layout.stores
    is_plain = not any(has_materials(item) or is_bought(item) for item in problem.items)
    if is_plain and not (stores.promised or stores.delivered):
        return with_stores(plan, None)
    allotted = allotments(layout)
    wanted = {item for by_item in allotted.values() for item in by_item}
    wanted |= {item for item, count in stores.counts.items() if count.not_free}
    counts = {
        item.name: stores.counts.get(item.name)
        or Count(portions_of(problem, item), exact(item.scrap))
        for item in problem.items
        if item.name in wanted or item.scrap
    }
    promised = {
        order: layout.completion(order) if hour is None else hour
        for order, hour in stores.promised.items()
    }
    noted = attrs.evolve(stores, counts=counts, allotted=allotted, promised=promised)
    return with_stores(plan, noted)


def as_allocated(refusal: InputError, layout: Layout) -> InputError:
    """Return the engine's refusal, which depends on the allocation if orders compete for stock."""
    if not contested_items(layout):
        return refusal
    return InputError(f._replace(message=f"{f.message} ({AS_ALLOCATED})") for f in refusal._details)


def without_spare_reservations(layout: Layout) -> Stores:
    """Release what is reserved for an order that no longer needs it. If there is nothing to
    release, the layout's own stores are returned."""
    stores, trimmed = layout.stores, {}
    for order in stores.reserved:
        reserved, supplies = (stores.allotted or {}).get(order, {}), layout.supplies[order]
        drawn = {item: supplies[item].drawn if item in supplies else () for item in reserved}
        if spare := [item for item in reserved if units_in(drawn[item]) < units_in(reserved[item])]:
            trimmed[order] = {**reserved, **{item: drawn[item] for item in spare}}
    return (
        attrs.evolve(stores, allotted={**(stores.allotted or {}), **trimmed}) if trimmed else stores
    )

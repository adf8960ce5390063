"""Which order gets which stock: what a plan notes of that, and what a refusal assumes."""

import attrs

from aps._evaluation import EvaluatedPlan
from aps._model.errors import InputError
from aps._model.numbers import exact
from aps._model.plan import Plan, with_stores
from aps._model.records import bought_items, netted_items, shared_items
from aps._model.stores import Count, portions_of
from aps._model.text import AS_ALLOCATED


def with_stores_noted(evaluated: EvaluatedPlan) -> Plan:
    """Return the plan with all that the next re-plan must know of its materials and promises."""
    problem, stores = evaluated.problem, evaluated.stores
    is_plain = not (netted_items(problem) or bought_items(problem))
    if is_plain and not (stores.promised or stores.delivered or stores.supplied):
        return with_stores(evaluated.plan, None)
    allotted = evaluated.allotments()
    drawn_on = {item for by_item in allotted.values() for item in by_item}
    drawn_on |= {item for item, count in stores.counts.items() if count.not_free}
    # A rise in the stock of a shared item may be a count that includes the item's lots.
    drawn_on |= {item.name for item in problem.items if item.stock} & shared_items(problem).keys()
    counts = {
        item.name: stores.counts.get(item.name)
        or Count(portions_of(problem, item), exact(item.scrap))
        for item in problem.items
        if item.name in drawn_on or item.scrap
    }
    promised = {
        order: evaluated.completion(order) if hour is None else hour
        for order, hour in stores.promised.items()
    }
    noted = attrs.evolve(
        stores,
        counts=counts,
        allotted=allotted,
        promised=promised,
        lots=evaluated.shared_lots,
        shares=evaluated.shares(),
    )
    return with_stores(evaluated.plan, noted)


def as_allocated(refusal: InputError) -> InputError:
    """Return the engine's refusal, with the caveat that it assumes the present allocation."""
    return InputError(
        detail._replace(message=f"{detail.message} ({AS_ALLOCATED})") for detail in refusal._details
    )

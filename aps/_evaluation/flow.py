"""How long each order is in the shop, and how many orders are there at once."""

from collections.abc import Collection
from fractions import Fraction
from itertools import accumulate

from aps._checker import TimedPlan
from aps._model.plan import OperationKey, Span
from aps._model.records import bought_items


def open_spans(timed: TimedPlan) -> dict[str, Span]:
    """Return the hour at which each order's first work starts, and the hour of its completion.

    Work is an operation on a machine, or a lead time that is neither a purchase nor of no length.
    Work on a shared lot opens only its host, and only if the host waits for it. An order that has
    no such work is left out. The others are in the problem's sequence.
    """
    bought, first = bought_items(timed.problem), dict[str, Fraction]()
    for_others = _only_for_others(timed) if timed.shared_lots else ()
    for key, placed in timed.placed.items():
        is_work = placed.machine is not None or (placed.spec.lead_time and key.item not in bought)
        if is_work and key not in for_others:
            first[key.order] = min(placed.start, first.get(key.order, placed.start))
    names = (order.name for order in timed.problem.orders if order.name in first)
    return {name: (first[name], max(first[name], timed.completion(name))) for name in names}


def _only_for_others(timed: TimedPlan) -> set[OperationKey]:
    """Return the operations of shared lots that their hosts do not wait for, and the operations
    that only lead to those."""
    awaited = {key for order, keys in timed.finals.items() for key in keys if key.order == order}
    found, leading_to_found = set(), set[OperationKey]()
    for key, spec in reversed([*timed.specs.items()]):
        own_inputs = (before for before in spec.after if before.order == key.order)
        is_shared = timed.supplies[key.order][key.item].sharing is not None
        if key not in awaited and (is_shared or key in leading_to_found):
            found.add(key)
            leading_to_found.update(own_inputs)
        else:
            awaited.update(own_inputs)
    return found


def most_and_mean_open(spans: Collection[Span]) -> tuple[int, float]:
    """Return the most spans that are open at once, and their mean number from the first start to
    the last end. A span that ends makes room for one that starts at the same hour."""
    changes = sorted(change for start, end in spans for change in ((start, 1), (end, -1)))
    if not changes or not (period := changes[-1][0] - changes[0][0]):
        return 0, 0.0
    most = max(accumulate(step for _, step in changes))
    return most, float(sum(end - start for start, end in spans) / period)

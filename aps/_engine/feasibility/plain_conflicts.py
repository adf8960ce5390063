"""Finds the conflicts of tanks and maximum waits that need no search."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from aps._engine.feasibility.limit_conflicts import Entry, LimitsOfWork
from aps._engine.feasibility.pin_errors import PinNames
from aps._engine.instance.blocks import limited_succs, occupancies_with
from aps._engine.instance.instance import Instance
from aps._engine.rules.spans import span_from
from aps._model.plan import label
from aps._model.problem import Problem
from aps._model.text import hours

_Found = tuple[object, list[int], list[Entry], str]
"""A finding has a key that it shares with those that are alike. It then has the operations whose
pins take part, the entries of the limits, and the reason."""


def plain_conflicts(problem: Problem, instance: Instance) -> list[LimitsOfWork]:
    """Return the conflicts. Those of the same limits are one, which has the reason of the first."""
    alike = defaultdict[object, list[_Found]](list)
    for found in (*_too_few_tanks(instance), *_pins_too_soon(problem, instance)):
        alike[found[0]].append(found)
    return [
        LimitsOfWork(
            problem,
            instance,
            [*dict.fromkeys(op for _, ops, _, _ in findings for op in ops)],
            [entry for _, _, entries, _ in findings for entry in entries],
            findings[0][3],
        )
        for findings in alike.values()
    ]


def _too_few_tanks(instance: Instance) -> Iterator[_Found]:
    """Yield each operation whose own lot and inputs occupy more of a resource than there is. Lots
    that have started may do so, unless a further lot has to be filled beside them."""
    shop, occupancies = instance.listed, instance.occupancies
    for op in (op for op in sorted(set(shop.members)) if instance.shortest[op]):
        # For each resource, this has the occupancies of each item.
        held = defaultdict[int, dict[str, list[int]]](dict)
        for at in occupancies_with(instance, op):
            held[shop.occupancy_resource[at]].setdefault(occupancies[at].lot.item, []).append(at)
        for resource, by_item in held.items():
            named: list[int] = []
            units = {
                item: sum(shop.occupancy_units[at] for at in of) for item, of in by_item.items()
            }
            for item in sorted(units, key=units.__getitem__, reverse=True):
                named += by_item[item]
                is_over = sum(shop.occupancy_units[at] for at in named) > shop.capacity[resource]
                if is_over and any(occupancies[at].until is None for at in named):
                    total = sum((occupancies[at].units for at in named), Fraction(0))
                    reason = f"since {label(instance.keys[op])} needs {hours(total)} at once"
                    key = resource, frozenset(occupancies[at].lot.item for at in named)
                    yield key, [], [("occupancy_units", at) for at in named], reason
                    break


def _pins_too_soon(problem: Problem, instance: Instance) -> Iterator[_Found]:
    """Yield each pin whose `max_wait` runs out before a successor can start. A lot that may share a
    load is left out, because the load may last longer."""
    shop, names = instance.listed, PinNames(problem, instance)
    for op in instance.pins:
        if any(shop.mode_volume[mode] for mode in instance.modes(op)):
            continue
        for succ in limited_succs(instance, op):
            end = max(span_from(shop, m, shop.earliest_start[op])[1] for m in instance.modes(op))
            limit, start = end + shop.max_wait[op], instance.earliest[0][succ]
            if limit < start < shop.never:
                reason = f"since {label(instance.keys[succ])} would have to start by "
                reason += f"{names.when(limit)}, and cannot before {names.when(start)}"
                key = instance.keys[op].item, instance.keys[op].step
                yield key, [op, succ], [("max_wait", op)], reason

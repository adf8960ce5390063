"""The inputs of reported work must have been finished when it started, whatever the plan had."""

from collections.abc import Mapping
from fractions import Fraction
from typing import cast

import attrs

from aps._model.numbers import exact
from aps._model.plan import OperationKey, Plan, key_of, with_stores
from aps._model.problem import Problem
from aps._model.records import Actual, ProblemData
from aps._model.stores import Shares, Stores
from aps._shop.past import Past
from aps._shop.plant import Plant
from aps._shop.previous import progress
from aps._shop.previous.evidence import Evidence
from aps._shop.previous.replay import Replay


def finish_inputs(replay: Replay, evidence: Evidence, news: Mapping[OperationKey, Actual]) -> None:
    """Change the replay's `kept` work so that each input ends before the work that took it.

    An input that was running then is cut short. One that was not to start until later is recorded
    with no machine and no length.
    """
    past, implied = _with_implied_inputs(replay, evidence, news)
    matched, kept, needed_at = evidence.matched, replay.kept, dict[OperationKey, Fraction]()
    for key, step in reversed(past.steps.items()):
        start, row = past.work[key].start, kept.get(key)
        hour = needed_at.get(key, evidence.now if key in implied else None)
        if row and hour is not None and step.is_followed and not evidence.is_settled(row):
            if hour < start or key in implied:
                start, kept[key] = hour, progress.implied(row, hour)
            elif hour < exact(row.end):
                kept[key] = progress.cut_short(row, hour)
        planned = matched.planned.get(key)
        for predecessor in step.after:
            is_planned = predecessor in matched.planned and predecessor not in implied
            if not (planned and is_planned) or matched.has_waited(planned, predecessor):
                needed_at[predecessor] = min(start, needed_at.get(predecessor, start))


def _with_implied_inputs(
    replay: Replay, evidence: Evidence, news: Mapping[OperationKey, Actual]
) -> tuple[Past, set[OperationKey]]:
    """Add the planned rows that started work implies to the replay's `kept` work. Return the past
    of the orders that have an actual in `news` or make lots for those, and the keys of the rows
    that were added.

    The rows are added one level of the bill at a time, since their lot sizes and their draws from
    stock decide what they imply at the next level.
    """
    planned, before = evidence.matched.planned, evidence.matched.stores
    stores = Stores(lots=before.lots, shares=before.shares, supplied=before.supplied)
    names = _with_hosts({key.order for key in news}, before.shares)
    fields = attrs.asdict(evidence.problem, recurse=False)
    fields["orders"] = [order for order in evidence.problem.orders if order.name in names]
    fields["actuals"] = news.values()
    problem = cast("Problem", ProblemData(**fields))  # It needs no second validation.
    plant = Plant(problem) if evidence.matched.plant.routings.shared else evidence.matched.plant
    implied: set[OperationKey] = set()
    while True:
        rows = [op for op in replay.records(replay.started_rows()) if op.order in names]
        plan = with_stores(Plan(rows, now=evidence.now), stores)
        past = Past(problem, plan, plant)
        known = {*map(key_of, rows), *news}
        inputs = {pred for key in known if key in past.steps for pred in past.steps[key].after}
        if not (further := [key for key in planned if key in inputs and key not in known]):
            return past, implied
        implied.update(further)
        replay.kept |= {key: progress.implied(planned[key], evidence.now) for key in further}


def _with_hosts(orders: set[str], shares: Shares) -> set[str]:
    """Return the orders together with those in whose lots they have shares, and so on."""
    waiting = [*orders]
    while waiting:
        hosts = {lot.order for of in shares.get(waiting.pop(), {}).values() for lot, _ in of}
        waiting += hosts - orders
        orders = orders | hosts
    return orders

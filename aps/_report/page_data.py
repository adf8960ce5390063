"""Gathers the data that the page's scripts draw.

The records of the long lists are arrays without field names, to keep the page small.
The scripts in `assets/`, mainly `shared.js`, read the fields by position, so they must change
whenever the order of the fields changes here.
"""

from datetime import datetime
from typing import Any

import attrs

from aps._evaluation import EvaluatedResult
from aps._explain import Explanation, cause_of, circumstances
from aps._explain.words import describe, worth_showing
from aps._formats.tables.flatten import labels_of
from aps._model.plan import Delivery, Operation, key_of
from aps._model.records import Order, bought_items, due_hour
from aps._model.text import by_when
from aps._report import summary
from aps._report.buying import items_to_buy, lots_to_buy
from aps._report.gantt import jobs_without_machine, lanes_of
from aps._report.jobs import Job, Span
from aps._report.review import Review
from aps._report.sections import lot_name
from aps._report.sharing import Service
from aps._report.summary_changes import changes_by_size, changes_title, place_of
from aps._report.tables import draws_table, on_hand_table

_DIGITS = 6  # Hours are rounded to this many decimals.
_MOST_SHARES = 8  # A tooltip and a dispatch list name so many of the orders that a lot serves.


class _Numbered(dict[Any, int]):
    """Gives each new key the next number, so that a repeated value is stored on the page once."""

    def __missing__(self, key: Any) -> int:
        return self.setdefault(key, len(self))


def page_data(result: EvaluatedResult) -> dict[str, Any]:
    """Return everything that the page shows, ready to be written as JSON. Times are in hours."""
    problem, review = result.problem, Review(result)
    number = {order.name: index for index, order in enumerate(problem.orders)}
    moves = {key_of(move.after): index for index, move in enumerate(result.moved)}
    texts, closed, bought = _Numbered(), _Numbered(), bought_items(problem)
    services = {id(service): service for service in review.services.values()}
    service_numbers = {key: index for index, key in enumerate(services)}

    def served(service: Service | None) -> int:
        return service_numbers.get(id(service), -1)

    def place_and_times(operation: Operation) -> tuple[str, float, float]:
        place = place_of(result, operation, bought)
        return place, float(operation.start), float(operation.end)

    def job_fields(job: Job) -> tuple[Any, ...]:
        key, spec = job.placed.key, job.placed.spec
        return (
            *(
                number[key.order],
                texts[_lot_label(job.operation)],
                texts[spec.family],
                float(spec.units),
            ),
            *(round(job.setup, _DIGITS), round(job.changeover, _DIGITS), int(spec.is_past)),
            *(
                moves.get(key, -1),
                _rounded(job.stretches),
                job.changeover_span and _rounded([job.changeover_span])[0],
                served(review.services.get(key)),
            ),
        )

    lanes = [
        {
            "name": lane.name,
            "ready": lane.ready,
            "closed": closed[tuple(lane.closed)],
            "jobs": [*map(job_fields, lane.jobs)],
        }
        for lane in lanes_of(review.evaluated, review.jobs, result.makespan)
    ]
    outside, *lead_times = (
        {"name": name, "jobs": [*map(job_fields, jobs)]}
        for name, jobs in jobs_without_machine(review.evaluated, review.jobs).items()
    )
    labels, flow = labels_of(problem), summary.flow_of(result)
    inside = summary.inside_buffer(result)
    origin, pairs = problem.start, zip(problem.orders, result.orders, strict=True)
    return {
        "headline": summary.headline(result),
        "warnings": [
            *result.warnings,
            *(f"Not valid: {v}" for v in review.evaluated.violations[:1]),
        ],
        "costs": {
            summary.cost_title(kind): cost
            for kind, cost in summary.cost_parts(result.cost).items()
            if cost
        },
        "flow": flow and flow._asdict(),
        "insideBuffer": None if inside is None else len(inside),
        "labels": labels,
        "makespan": result.makespan,
        "now": float(review.evaluated.now),
        "day": float(problem.hours_per_day),
        "origin": origin and (origin - datetime(1970, 1, 1)).total_seconds() * 1000,
        "orders": [_order_data(review, *pair, labels) for pair in pairs],
        "lanes": lanes,
        "outside": outside,
        "leadTimes": lead_times,
        "services": [
            {
                "orders": [number[order] for order in service.orders],
                "urgent": number[service.most_urgent],
                "text": service.text(_MOST_SHARES),
            }
            for service in services.values()
        ],
        "texts": list(texts),
        "closed": [_rounded(list(spans)) for spans in closed],
        "weeks": list(zip(review.weeks.names, review.weeks.starts, strict=True)),
        "loads": [load._asdict() for load in review.loads],
        "bottlenecks": [
            (bottleneck.kind, bottleneck.name, summary.waiting_at(bottleneck, origin))
            for bottleneck in review.bottlenecks[: summary.MOST_BOTTLENECKS]
        ],
        "changesTitle": changes_title(result),
        "changes": [
            (
                number[change.after.name],
                (change.before.completion, change.before.tardy_days),
                (change.after.completion, change.after.tardy_days),
                change.cost,
            )
            for change in changes_by_size(result)
        ],
        "moves": [
            (
                number[move.after.order],
                _lot_label(move.after),
                place_and_times(move.before),
                place_and_times(move.after),
                served(review.services.get(move.after.key)),
            )
            for move in result.moved
        ],
        "draws": draws_table(result).rows,
        "onHand": on_hand_table(result).rows,
        "weeklyPurchases": [
            {"item": item.name, "total": item.quantity, "surplus": item.surplus, **week._asdict()}
            for item in items_to_buy(result, review.services)
            for week in item.weeks
        ],
        "purchases": [
            (*attrs.astuple(lot.purchase), served(lot.service))
            for lot in lots_to_buy(result, review.services)
        ],
    }


def _rounded(spans: list[Span]) -> list[Span]:
    return [(round(begin, _DIGITS), round(end, _DIGITS)) for begin, end in spans]


def _lot_label(operation: Operation) -> str:
    """Return an operation's item, step and lot number as one label."""
    names = operation.item, operation.step, lot_name(operation.lot)
    return " \xb7 ".join(filter(None, names))


def _order_data(
    review: Review, order: Order, delivery: Delivery, labels: list[str]
) -> dict[str, Any]:
    """Return an order's row of the page, with the explanation if the order is late."""
    problem, why = review.evaluated.problem, review.late.get(order.name)
    due = due_hour(problem, order)
    return {
        "name": order.name,
        "item": order.item,
        "quantity": float(order.quantity),
        "labels": [order.labels.get(label, "") for label in labels],
        "due": None if due is None else float(due),
        "dueDate": None
        if due is None or not problem.start
        else by_when(order.due or 0, due, problem.start),
        "completion": delivery.completion,
        "tardy": delivery.tardy_days,
        "early": delivery.early_days,
        "why": why and _explanation_data(why),
    }


def _explanation_data(why: Explanation) -> dict[str, Any]:
    cause, parts = cause_of(why), worth_showing(why.parts)
    return {
        "brief": cause and cause.brief,
        "cause": why.cause,
        "circumstances": circumstances(why),
        "parts": [(part.kind, round(part.elapsed, _DIGITS), describe(part)) for part in parts],
    }

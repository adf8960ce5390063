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
from aps._model.plan import Delivery, Operation
from aps._model.records import Order, bought_items, due_hour
from aps._model.text import by_when, counted
from aps._report import summary
from aps._report.batches import load_figures
from aps._report.buying import items_to_buy, lots_to_buy
from aps._report.page_schedule import DIGITS, ScheduleData, lot_label
from aps._report.people import who_does
from aps._report.review import Review
from aps._report.summary_changes import changes_by_size, changes_title, place_of
from aps._report.summary_process import load_use, tank_use
from aps._report.tables import draws_table, on_hand_table
from aps._report.waits import late_starts

_MOST_FIGURES = 3  # The header names so many batch machines, and so many tanks.
_MOST_SHARES = 8  # A tooltip and a dispatch list name so many of the orders that a lot serves.


def page_data(result: EvaluatedResult) -> dict[str, Any]:
    """Return everything that the page shows, ready to be written as JSON. Times are in hours."""
    problem, review = result.problem, Review(result)
    number = {order.name: index for index, order in enumerate(problem.orders)}
    schedule, bought = ScheduleData(result, review), bought_items(problem)
    served = schedule.number_of_service

    def place_and_times(operation: Operation) -> tuple[str, float, float, str]:
        place = place_of(result, operation, bought)
        return place, float(operation.start), float(operation.end), who_does(operation)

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
        **schedule.lanes(),
        "processFigures": _process_figures(result, review),
        "services": [
            {
                "orders": [number[order] for order in service.orders],
                "urgent": number[service.most_urgent],
                "text": service.text(_MOST_SHARES),
            }
            for service in schedule.services
        ],
        "weeks": list(zip(review.weeks.names, review.weeks.starts, strict=True)),
        "loads": [load._asdict() for load in review.loads],
        "bottlenecks": [
            (
                bottleneck.kind,
                bottleneck.name,
                summary.waiting_at(bottleneck, origin),
                bottleneck.members,
            )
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
                lot_label(move.after),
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


def _process_figures(result: EvaluatedResult, review: Review) -> list[tuple[str, str, str]]:
    """Return the header's figures on missed waits, loads and tanks. Each has a CSS class, a caption
    and a value."""
    late = len(late_starts(result))
    missed = [("missed", "work starts after its limit", counted(late, "missed wait"))] * bool(late)
    loads = [("", load_use(figures), figures.machine) for figures in load_figures(result)]
    tanks = sorted(review.tanks, key=lambda tank: -tank.hours_full(review.evaluated.now))
    fullest = [("", tank_use(result, tank), tank.name) for tank in tanks[:_MOST_FIGURES]]
    return [*missed, *loads[:_MOST_FIGURES], *fullest]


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
        "parts": [(part.kind, round(part.elapsed, DIGITS), describe(part)) for part in parts],
    }

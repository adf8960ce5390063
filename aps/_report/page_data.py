"""What the page's scripts are given. `assets/shared.js` names the fields of the long lists."""

from datetime import datetime
from typing import Any

import attrs

from aps._evaluation import EvaluatedResult
from aps._explain import Explanation, cause_of, circumstances
from aps._explain.words import describe, worth_showing
from aps._model.plan import Delivery, Operation, key_of
from aps._model.records import Order, due_hour
from aps._model.text import by_when
from aps._report import summary
from aps._report.gantt import lanes_of
from aps._report.jobs import Job, Span
from aps._report.review import Review

_DIGITS = 6  # of an hour


class _Numbered(dict[Any, int]):
    """What is repeated stands once."""

    def __missing__(self, key: Any) -> int:
        return self.setdefault(key, len(self))


def page_data(result: EvaluatedResult) -> dict[str, Any]:
    problem, review = result.problem, Review(result)
    number = {order.name: index for index, order in enumerate(problem.orders)}
    moves = {key_of(move.after): index for index, move in enumerate(result.moved)}
    texts, closed = _Numbered(), _Numbered()

    def job(own: Job) -> tuple[Any, ...]:
        key, spec = own.placed.key, own.placed.spec
        return (
            *(number[key.order], texts[_lot(own.operation)], texts[spec.family], float(spec.units)),
            *(round(own.setup, _DIGITS), round(own.changeover, _DIGITS), int(spec.is_past)),
            *(
                moves.get(key, -1),
                _rounded(own.stretches),
                own.changing and _rounded([own.changing])[0],
            ),
        )

    lanes = [
        {
            "name": lane.name,
            "ready": lane.ready,
            "closed": closed[tuple(lane.closed)],
            "jobs": [*map(job, lane.jobs)],
        }
        for lane in lanes_of(review.evaluated, review.jobs, result.makespan)
    ]
    outside = [*map(job, review.jobs[None])]
    origin, pairs = problem.start, zip(problem.orders, result.orders, strict=True)
    return {
        "headline": summary.headline(result),
        "warnings": [
            *result.warnings,
            *(f"Not valid: {v}" for v in review.evaluated.violations[:1]),
        ],
        "costs": {kind: own for kind, own in summary.cost_parts(result.cost).items() if own},
        "makespan": result.makespan,
        "now": float(review.evaluated.now),
        "day": float(problem.hours_per_day),
        "origin": origin and (origin - datetime(1970, 1, 1)).total_seconds() * 1000,
        "orders": [_order(review, *pair) for pair in pairs],
        "lanes": lanes,
        "outside": outside,
        "texts": list(texts),
        "closed": [_rounded(list(spans)) for spans in closed],
        "weeks": list(zip(review.weeks.names, review.weeks.starts, strict=True)),
        "loads": [load._asdict() for load in review.loads],
        "bottlenecks": [
            (own.kind, own.name, summary.waiting_at(own, origin))
            for own in review.bottlenecks[: summary.MOST_BOTTLENECKS]
        ],
        "changesTitle": summary.changes_title(result),
        "changes": [
            (
                number[c.after.name],
                *(attrs.astuple(own)[1:3] for own in (c.before, c.after)),
                c.cost,
            )
            for c in summary.weightiest_changes(result)
        ],
        "moves": [
            (number[m.after.order], _lot(m.after), _place(m.before), _place(m.after))
            for m in result.moved
        ],
        "draws": [attrs.astuple(draw) for draw in result.draws],
        "purchases": [attrs.astuple(purchase) for purchase in result.purchases],
    }


def _rounded(spans: list[Span]) -> list[Span]:
    return [(round(begin, _DIGITS), round(end, _DIGITS)) for begin, end in spans]


def _lot(operation: Operation) -> str:
    names = operation.item, operation.step, summary.lot_name(operation.lot)
    return " \xb7 ".join(filter(None, names))


def _place(operation: Operation) -> tuple[str | None, float, float]:
    return operation.machine, float(operation.start), float(operation.end)


def _order(review: Review, order: Order, done: Delivery) -> dict[str, Any]:
    problem, why = review.evaluated.problem, review.late.get(order.name)
    due = due_hour(problem, order)
    return {
        "name": order.name,
        "item": order.item,
        "quantity": float(order.quantity),
        "due": None if due is None else float(due),
        "dueDate": None
        if due is None or not problem.start
        else by_when(order.due or 0, due, problem.start),
        "completion": done.completion,
        "tardy": done.tardy_days,
        "early": done.early_days,
        "why": why and _why(why),
    }


def _why(why: Explanation) -> dict[str, Any]:
    cause, parts = cause_of(why), worth_showing(why.parts)
    return {
        "brief": cause and cause.brief,
        "cause": why.cause,
        "circumstances": circumstances(why),
        "parts": [(part.kind, round(part.elapsed, _DIGITS), describe(part)) for part in parts],
    }

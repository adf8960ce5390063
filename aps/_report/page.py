"""The self-contained HTML page. Users' text reaches it only as JSON, and is set as text."""

import base64
import hashlib
import html
import json
from datetime import datetime
from pathlib import Path
from string import Template
from typing import Any

import attrs

from aps._checker import audit
from aps._checker.placed import Placed
from aps._explain import describe, verdict, why_late
from aps._model.records import due_hour
from aps._model.result import ResultData
from aps._report.gantt import lanes_of
from aps._report.summary import cost_parts, headline, lot_name

_ASSETS = Path(__file__).with_name("assets")
_MOST_IN_A_NOTEBOOK = 20_000


def page(result: ResultData) -> str:
    def asset(name: str) -> str:
        return (_ASSETS / name).read_text(encoding="utf-8")

    script = "\n".join(map(asset, ("shared.js", "gantt.js", "panels.js", "materials.js")))
    data = json.dumps(_data(result), separators=(",", ":"))
    return Template(asset("page.html")).substitute(
        style=asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=data.replace("<", "\\u003c").replace(">", "\\u003e").replace("&", "\\u0026"),
    )


def notebook_view(result: ResultData) -> str:
    """The summary, which shows even where scripts are stripped, and the page in a frame."""
    view = f"<pre>{html.escape(str(result))}</pre>"
    if not 0 < len(result.plan.operations) <= _MOST_IN_A_NOTEBOOK:
        return view
    frame = 'sandbox="allow-scripts" title="Plan" style="width:100%;height:720px;border:0"'
    return f'{view}<iframe {frame} srcdoc="{html.escape(page(result))}"></iframe>'


def _data(result: ResultData) -> dict[str, Any]:
    problem = result.problem
    layout, _ = audit(problem, result.plan)
    number = {order.name: index for index, order in enumerate(problem.orders)}
    late = {e.order: e for e in why_late(layout, result.orders)}
    lots: dict[str, int] = {}
    orders = []
    for order, done in zip(problem.orders, result.orders, strict=True):
        due, why = due_hour(problem, order), late.get(order.name)
        orders.append(
            {
                "name": order.name,
                "item": order.item,
                "quantity": float(order.quantity),
                "due": None if due is None else float(due),
                "completion": done.completion,
                "tardy": done.tardy_days,
                "early": done.early_days,
                "verdict": why and verdict(why),
                "parts": why and [(part.kind, part.hours, describe(part)) for part in why.parts],
            }
        )

    def bar(placed: Placed) -> tuple[float, float, int, int]:
        name = " \xb7 ".join(
            filter(None, (placed.key.item, placed.key.step, lot_name(placed.key.lot)))
        )
        lot = lots.setdefault(name, len(lots))
        return float(placed.start), float(placed.end), number[placed.key.order], lot

    lanes = [
        {
            "name": lane.name,
            "operations": [*map(bar, lane.operations)],
            "closed": [(round(begin, 4), round(end, 4)) for begin, end in lane.closed],
            "changeovers": lane.changeovers,
        }
        for lane in lanes_of(layout, result.makespan)
    ]
    return {
        "headline": headline(result),
        "warnings": result.warnings,
        "total": result.cost.total,
        "costs": cost_parts(result.cost),
        "gap": result.gap,
        "makespan": result.makespan,
        "day": float(problem.hours_per_day),
        "origin": problem.start and (problem.start - datetime(1970, 1, 1)).total_seconds() * 1000,
        "orders": orders,
        "lanes": lanes,
        "lots": list(lots),
        "machines": [(machine.name, machine.work, machine.idle) for machine in result.machines],
        "resources": [(own.name, own.held, own.free) for own in result.resources],
        "draws": [attrs.astuple(draw) for draw in result.draws],
        "purchases": [attrs.astuple(purchase) for purchase in result.purchases],
    }

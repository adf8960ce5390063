"""A static Gantt chart."""

import io
import warnings
from typing import Any

from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from aps._checker import audit
from aps._model.dates import date_of
from aps._model.records import due_hour
from aps._model.result import ResultData
from aps._model.text import money, printable
from aps._report.gantt import Span, lanes_of

_MOST_IN_LEGEND = 18
_MOST_LABELLED_LANES = 150
_CLOSED, _CHANGEOVER = "#c9ced6", "#30343b"


def _bars(spans: list[Span]) -> list[Span]:
    return [(begin, end - begin) for begin, end in spans]


def _literal(name: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return printable(name[:40]).replace("$", r"\$")


def chart(result: ResultData, form: str) -> bytes:
    problem = result.problem
    lanes = lanes_of(audit(problem, result.plan)[0], result.makespan)
    palette = colormaps["tab10" if len(problem.orders) <= 10 else "tab20"]
    colour = {order.name: palette(index % palette.N) for index, order in enumerate(problem.orders)}
    is_sparse = len(result.plan.operations) <= 1000
    figure = Figure(figsize=(13, min(30, 2 + 0.32 * len(lanes))), layout="constrained")
    axes = figure.subplots()
    for row, lane in enumerate(lanes):
        axes.broken_barh(
            _bars([(float(p.start), float(p.end)) for p in lane.operations]),
            (row - 0.35, 0.7),
            facecolors=[colour[p.key.order] for p in lane.operations],
            edgecolors="white",
            linewidths=0.5 if is_sparse else 0,
        )
        axes.broken_barh(_bars(lane.changeovers), (row - 0.12, 0.24), facecolors=_CHANGEOVER)
        axes.broken_barh(_bars(lane.closed), (row - 0.5, 1), facecolors=_CLOSED, alpha=0.75)
    legend: list[tuple[Any, str]] = []
    if len(problem.orders) <= _MOST_IN_LEGEND:
        legend = [(Patch(color=colour[name]), _literal(name)) for name in colour]
        every = ((order.name, due_hour(problem, order)) for order in problem.orders)
        dues = [(name, due) for name, due in every if due is not None]
        for name, due in dues:
            axes.axvline(float(due), color=colour[name], linestyle="--", linewidth=1)
        legend += [(Line2D([], [], color="grey", linestyle="--"), "due")] * bool(dues)
    legend += [(Patch(color=_CLOSED), "closed")] * any(lane.closed for lane in lanes)
    legend += [(Patch(color=_CHANGEOVER), "changeover")] * any(lane.changeovers for lane in lanes)
    if legend:
        figure.legend(
            *zip(*legend, strict=True), loc="outside lower center", ncols=7, frameon=False
        )
    labelled = range(0, len(lanes), 1 + len(lanes) // _MOST_LABELLED_LANES)
    axes.set_yticks(list(labelled), [_literal(lanes[row].name) for row in labelled])
    axes.set(
        xlim=(0, result.makespan * 1.03 or 1), ylim=(max(1, len(lanes)) - 0.5, -0.5), xlabel="hours"
    )
    if date_of(result.makespan * 2, problem.start):
        axes.xaxis.set_major_formatter(
            lambda h, _: f"{h:g}\n{date_of(h, problem.start):%Y-%m-%d %H:%M}"
        )
    axes.set_title(
        f"Cost {money(result.cost.total)}, {result.status}, gap {result.gap:.1%}", loc="left"
    )
    data = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(data, format=form, dpi=110)
    return data.getvalue()

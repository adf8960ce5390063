"""A static Gantt chart."""

import io
import math
import warnings
from datetime import datetime
from typing import Any

from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from aps._evaluation import EvaluatedResult
from aps._model.dates import date_of, last_monday
from aps._model.records import due_hour
from aps._model.text import printable, when
from aps._report.gantt import Lane, lanes_of
from aps._report.jobs import Job, Span, jobs_of
from aps._report.summary import headline

_MOST_IN_LEGEND = 18
_MOST_LABELLED_LANES = 150
_MOST_LANES_WITHOUT_MACHINE = 6
_TICKS = 9
_CLOSED, _CHANGEOVER, _ON_TIME, _LATE = "#d9dde3", "#30343b", "#6b9ddb", "#e8705f"


def _bars(spans: list[Span]) -> list[Span]:
    return [(begin, end - begin) for begin, end in spans]


def _literal(name: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return printable(name[:40]).replace("$", r"\$")


def _lanes_without_machine(jobs: list[Job]) -> list[Lane]:
    """Lead times run side by side. If that takes too many lanes, they are left out."""
    lanes: list[Lane] = []
    for job in jobs:
        free = next((lane for lane in lanes if lane.jobs[-1].end <= job.start), None)
        if free is None and len(lanes) == _MOST_LANES_WITHOUT_MACHINE:
            return []
        if free is None:
            lanes.append(free := Lane("(no machine)", [], []))
        free.jobs.append(job)
    return lanes


def _date_ticks(origin: datetime, end: float) -> tuple[list[float], list[str]]:
    """At midnights, and on a long plan those of Mondays. A short one also has some hours."""
    steps = (1, 3, 6, 12, 24, 48)
    step = next((own for own in steps if own * _TICKS >= end), 168 * math.ceil(end / 168 / _TICKS))
    monday = float(last_monday(origin))
    ticks = [
        monday + n * step for n in range(math.ceil(-monday / step), int((end - monday) / step) + 1)
    ]
    return ticks, [when(hour, origin).removesuffix(" 00:00").replace(" ", "\n") for hour in ticks]


def chart(result: EvaluatedResult, form: str) -> bytes:
    problem = result.problem
    evaluated = result._evaluated()
    jobs = jobs_of(evaluated, result.plan)
    lanes = lanes_of(evaluated, jobs, result.makespan) + _lanes_without_machine(jobs[None])
    palette = colormaps["tab10" if len(problem.orders) <= 10 else "tab20"]
    colour: dict[str, Any] = {
        order.name: palette(index % palette.N) for index, order in enumerate(problem.orders)
    }
    if len(problem.orders) > _MOST_IN_LEGEND:
        colour = {done.name: _LATE if done.tardy_days else _ON_TIME for done in result.orders}
    is_sparse = len(result.plan.operations) <= 1000
    figure = Figure(figsize=(13, min(30, 2 + 0.32 * len(lanes))), layout="constrained")
    axes = figure.subplots()
    for row, lane in enumerate(lanes):
        changing = [job.changing for job in lane.jobs if job.changing]
        axes.broken_barh(_bars(changing), (row - 0.12, 0.24), facecolors=_CHANGEOVER)
        closed = [(0.0, lane.ready)] * bool(lane.ready) + lane.closed
        axes.broken_barh(_bars(closed), (row - 0.5, 1), facecolors=_CLOSED)
        work = [(span, job.operation.order) for job in lane.jobs for span in job.stretches]
        axes.broken_barh(
            _bars([span for span, _ in work]),
            (row - 0.35, 0.7),
            facecolors=[colour[order] for _, order in work],
            edgecolors="white",
            linewidths=0.5 if is_sparse else 0,
        )
    legend: list[tuple[Any, str]] = [
        (Patch(color=_ON_TIME), "on time"),
        (Patch(color=_LATE), "late order"),
    ]
    if len(problem.orders) <= _MOST_IN_LEGEND:
        legend = [(Patch(color=colour[name]), _literal(name)) for name in colour]
        every = ((order.name, due_hour(problem, order)) for order in problem.orders)
        dues = [(name, due) for name, due in every if due is not None]
        for name, due in dues:
            axes.axvline(float(due), color=colour[name], linestyle="--", linewidth=1)
        legend += [(Line2D([], [], color="grey", linestyle="--"), "due")] * bool(dues)
    legend += [(Patch(color=_CLOSED), "closed")] * any(own.closed or own.ready for own in lanes)
    changes = any(job.changing for lane in lanes for job in lane.jobs)
    legend += [(Patch(color=_CHANGEOVER), "changeover")] * changes
    if legend:
        figure.legend(
            *zip(*legend, strict=True), loc="outside lower center", ncols=7, frameon=False
        )
    labelled = range(0, len(lanes), 1 + len(lanes) // _MOST_LABELLED_LANES)
    axes.set_yticks(list(labelled), [_literal(lanes[row].name) for row in labelled])
    axes.set(
        xlim=(0, result.makespan * 1.03 or 1), ylim=(max(1, len(lanes)) - 0.5, -0.5), xlabel="hours"
    )
    if problem.start and date_of(result.makespan * 2, problem.start):
        axes.set_xticks(*_date_ticks(problem.start, result.makespan * 1.03 or 1))
        axes.set_xlabel("")
    axes.set_title(" ".join(headline(result)[:2]), loc="left")
    data = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(data, format=form, dpi=110)
    return data.getvalue()

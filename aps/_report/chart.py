"""Draws a static Gantt chart with Matplotlib."""

import io
import math
import textwrap
import warnings
from datetime import datetime
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from aps._evaluation import EvaluatedResult
from aps._model.dates import date_of, last_monday
from aps._model.errors import ErrorDetail, InputError, shown
from aps._model.records import due_hour
from aps._model.text import hours, when
from aps._report.chart_lanes import (
    CHANGEOVER,
    CLOSED,
    FULL,
    IN_USE,
    draw_lane,
    draw_loads,
    draw_tank,
    literal,
)
from aps._report.gantt import Lane, jobs_without_machine, lanes_of, lanes_of_people
from aps._report.jobs import Job, jobs_of
from aps._report.people import work_lists
from aps._report.sharing import services_of
from aps._report.summary import headline
from aps._report.tanks import Tank, tanks_of

_MOST_IN_LEGEND = 18
_MOST_LABELLED_LANES = 150
_MOST_SIDE_BY_SIDE = 6
_MOST_AXIS_MARKS = 9
_TITLE_WIDTH = 95  # So many characters fit above the chart, even beside the longest lane names.
_ON_TIME, _LATE = "#6b9ddb", "#e8705f"


def _side_by_side(whole: Lane) -> list[Lane]:
    """Return copies of a lane, among which its jobs are divided so that they do not overlap.

    If that would take too many lanes, return the one lane in which they do overlap.
    """
    lanes: list[Lane] = []
    for job in whole.jobs:
        free = next((lane for lane in lanes if lane.jobs[-1].end <= job.start), None)
        if free is None and len(lanes) == _MOST_SIDE_BY_SIDE:
            return [whole]
        if free is None:
            lanes.append(free := whole._replace(jobs=[]))
        free.jobs.append(job)
    return lanes


def _date_marks(origin: datetime, end: float) -> tuple[list[float], list[str]]:
    """Return the hours and the labels of the marks on an axis of dates from hour 0 to `end`.

    A short plan has marks some hours apart, a longer one at midnights, and the longest on Mondays.
    """
    steps = (1, 3, 6, 12, 24, 48)
    step = next(
        (length for length in steps if length * _MOST_AXIS_MARKS >= end),
        168 * math.ceil(end / 168 / _MOST_AXIS_MARKS),
    )
    monday = float(last_monday(origin))
    ticks = [
        monday + n * step for n in range(math.ceil(-monday / step), int((end - monday) / step) + 1)
    ]
    return ticks, [when(hour, origin).removesuffix(" 00:00").replace(" ", "\n") for hour in ticks]


def chart(result: EvaluatedResult, form: str) -> bytes:
    """Return the result's Gantt chart as an image file, whose `form` is "png" or "svg"."""
    lanes, data = _lanes(result), io.BytesIO()
    figure = Figure(figsize=_size(lanes), layout="constrained")
    _draw_whole(figure, result, lanes)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(data, format=form, dpi=110)
    return data.getvalue()


def plot(result: EvaluatedResult, axes: Axes | None) -> Axes:
    """Draw the result's Gantt chart on the axes, or in a new figure of pyplot, and return the
    axes."""
    lanes = _lanes(result)
    if axes is None:
        import matplotlib.pyplot  # It chooses a window system, which a file does not need.

        figure = matplotlib.pyplot.figure(figsize=_size(lanes), layout="constrained")
        return _draw_whole(figure, result, lanes)
    if not isinstance(axes, Axes):
        raise InputError([ErrorDetail(("ax",), f"must be Matplotlib axes, not {shown(axes)}")])
    if legend := _draw(axes, result, lanes):
        axes.legend(
            *zip(*legend, strict=True), loc="upper left", bbox_to_anchor=(1, 1), frameon=False
        )
    axes.set_title(headline(result).outcome, loc="left")
    return axes


def _lanes(result: EvaluatedResult) -> list[Lane | Tank]:
    """Return the lanes of the machines, the tanks, the people and the work without a machine."""
    evaluated = result._evaluated()
    jobs = jobs_of(evaluated, result.plan)
    lanes: list[Lane | Tank] = [*lanes_of(evaluated, jobs, result.makespan), *tanks_of(result)]
    for lane in lanes_of_people(evaluated, work_lists(result, jobs), result.makespan):
        lanes += _side_by_side(lane._replace(jobs=[job._replace(batch=None) for job in lane.jobs]))
    for name, side_by_side in jobs_without_machine(evaluated, jobs).items():
        lanes += _side_by_side(Lane(name, side_by_side, []))
    return lanes


def _size(lanes: list[Lane | Tank]) -> tuple[float, float]:
    """Return a figure's width and height in inches."""
    return 13, min(30, 2 + 0.32 * len(lanes))


def _draw_whole(figure: Figure, result: EvaluatedResult, lanes: list[Lane | Tank]) -> Axes:
    """Fill a figure with the chart, its title and its legend, and return the chart's axes."""
    axes, top = figure.add_subplot(), headline(result)
    if legend := _draw(axes, result, lanes):
        figure.legend(
            *zip(*legend, strict=True), loc="outside lower center", ncols=7, frameon=False
        )
    lines = (textwrap.fill(text, _TITLE_WIDTH) for text in (top.outcome, top.proof))
    axes.set_title("\n".join(lines), loc="left")
    return axes


def _draw(axes: Axes, result: EvaluatedResult, lanes: list[Lane | Tank]) -> list[tuple[Any, str]]:
    """Draw the lanes, and return the entries of the legend.

    A few orders each get a colour. With more orders, the colour shows only which are late,
    and a shared lot counts as late if one of its orders is.
    """
    problem = result.problem
    palette = colormaps["tab10" if len(problem.orders) <= 10 else "tab20"]
    colour: dict[str, Any] = {
        order.name: palette(index % palette.N) for index, order in enumerate(problem.orders)
    }
    urgent = {}
    if len(problem.orders) > _MOST_IN_LEGEND:
        urgent = {key: service.most_urgent for key, service in services_of(result).items()}
        colour = {
            delivery.name: _LATE if delivery.tardy_days else _ON_TIME for delivery in result.orders
        }
    is_sparse = len(result.plan.operations) <= 1000

    def colour_of(job: Job) -> Any:
        return colour[urgent.get(job.placed.key, job.operation.order)]

    for row, lane in enumerate(lanes):
        if isinstance(lane, Tank):
            draw_tank(axes, row, lane)
        else:
            draw_lane(axes, row, lane, colour_of, is_sparse=is_sparse)
            draw_loads(axes, row, lane, colour_of, result.makespan)
    with_jobs = [lane for lane in lanes if isinstance(lane, Lane)]
    legend: list[tuple[Any, str]] = [
        (Patch(color=_ON_TIME), "on time"),
        (Patch(color=_LATE), "late order"),
    ]
    if len(problem.orders) <= _MOST_IN_LEGEND:
        legend = [(Patch(color=colour[name]), literal(name)) for name in colour]
        due_hours = ((order.name, due_hour(problem, order)) for order in problem.orders)
        dues = [(name, due) for name, due in due_hours if due is not None]
        for name, due in dues:
            axes.axvline(float(due), color=colour[name], linestyle="--", linewidth=1)
        if dues:
            legend.append((Line2D([], [], color="grey", linestyle="--"), "due"))
    if now := result.plan.now:
        legend.append((axes.axvline(float(now), color=CHANGEOVER, linewidth=1.5), "now"))
    if any(lane.closed or lane.ready for lane in with_jobs):
        legend.append((Patch(color=CLOSED), "closed"))
    if any(job.changeover_span for lane in with_jobs for job in lane.jobs):
        legend.append((Patch(color=CHANGEOVER), "changeover"))
    if len(with_jobs) < len(lanes):
        legend += [(Patch(color=IN_USE), "share in use"), (Patch(color=FULL), "all in use")]
    names = [
        literal(lane.name) + (f" ({hours(lane.units)})" if isinstance(lane, Tank) else "")
        for lane in lanes
    ]
    labelled = range(0, len(lanes), 1 + len(lanes) // _MOST_LABELLED_LANES)
    axes.set_yticks(list(labelled), [names[row] for row in labelled])
    axes.set(
        xlim=(0, result.makespan * 1.03 or 1), ylim=(max(1, len(lanes)) - 0.5, -0.5), xlabel="hours"
    )
    if problem.start and date_of(result.makespan * 2, problem.start):
        axes.set_xticks(*_date_marks(problem.start, result.makespan * 1.03 or 1))
        axes.set_xlabel("")
    return legend

"""Draws the lanes of the static chart: jobs, loads, and the use of tanks."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patheffects import withStroke

from aps._model.text import printable
from aps._report.batches import fill_of
from aps._report.gantt import Lane
from aps._report.jobs import Batch, Job, Span, by_load
from aps._report.tanks import Tank

CLOSED, CHANGEOVER, IN_USE, FULL = "#d9dde3", "#30343b", "#a3b1c6", "#44546f"
_LABEL_SIZE, _LETTERS_IN_A_ROW = 7, 170  # So many letters of this size fit across the chart.


def _bars(spans: list[Span]) -> list[Span]:
    """Return spans as the pairs of a start and a width that Matplotlib draws."""
    return [(begin, end - begin) for begin, end in spans]


def literal(name: str) -> str:
    """Return a name as a short label. Dollar signs are escaped, or Matplotlib reads mathematics."""
    return printable(name[:40]).replace("$", r"\$")


def draw_lane(
    axes: Axes, row: int, lane: Lane, colour_of: Callable[[Job], Any], *, is_sparse: bool
) -> None:
    """Draw a lane's changeovers, its closed time, and its jobs that are not in a load."""
    changeover_span = [job.changeover_span for job in lane.jobs if job.changeover_span]
    axes.broken_barh(_bars(changeover_span), (row - 0.12, 0.24), facecolors=CHANGEOVER)
    closed = [(0.0, lane.ready), *lane.closed] if lane.ready else lane.closed
    axes.broken_barh(_bars(closed), (row - 0.5, 1), facecolors=CLOSED)
    work = [(span, job) for job in lane.jobs if not job.batch for span in job.stretches]
    axes.broken_barh(
        _bars([span for span, _ in work]),
        (row - 0.35, 0.7),
        facecolors=[colour_of(job) for _, job in work],
        edgecolors="white",
        linewidths=0.5 if is_sparse else 0,
    )


def draw_loads(
    axes: Axes, row: int, lane: Lane, colour_of: Callable[[Job], Any], makespan: float
) -> None:
    """Draw each load as one outlined block, which its lots fill from the bottom up."""
    outlines, bands, colours = list[Span](), [], []
    for lots in by_load(lane.jobs):
        if (batch := lots[0].batch) is None:
            return
        outlines += batch.stretches
        bottom, height = row + 0.35, 0.7 * min(1, fill_of(batch.load))
        for job in lots:
            top = bottom - height * float(job.placed.spec.volume / (batch.load.volume or 1))
            bands += [_corners(span, bottom, top) for span in job.stretches]
            colours += [colour_of(job)] * len(job.stretches)
            bottom = top
        _label_load(axes, row, batch, makespan)
    if outlines:
        axes.add_collection(PolyCollection(bands, facecolors=colours, linewidths=0))
        style: dict[str, Any] = {"facecolors": "none", "edgecolors": CHANGEOVER, "linewidths": 0.5}
        axes.broken_barh(_bars(outlines), (row - 0.35, 0.7), **style)


def _label_load(axes: Axes, row: int, batch: Batch, makespan: float) -> None:
    """Write the orders of a load's lots into its widest stretch, as far as they fit."""
    start, end = max(batch.stretches, key=lambda span: span[1] - max(0, span[0]))
    room = int(_LETTERS_IN_A_ROW * (end - max(0, start)) / (makespan or 1)) - 1
    orders = [*dict.fromkeys(lot.key.order for lot in batch.load.lots)]
    for shown_orders in range(min(room, len(orders)), 0, -1):
        more = f" +{len(orders) - shown_orders}" if shown_orders < len(orders) else ""
        if len(text := ", ".join(map(literal, orders[:shown_orders])) + more) <= room:
            label = axes.text(max(0, start), row, f" {text}", size=_LABEL_SIZE, va="center")
            label.set(clip_on=True, path_effects=[withStroke(linewidth=2, foreground="white")])
            return


def draw_tank(axes: Axes, row: int, tank: Tank) -> None:
    """Draw the share of the tank's units that is in use, as a height within its lane."""
    bottom, height = row + 0.4, 0.8 / tank.units
    bars = [
        _corners((float(start), float(end)), bottom, bottom - height * min(units, tank.units))
        for start, end, units in tank.levels
    ]
    colours = [FULL if level.units >= tank.units else IN_USE for level in tank.levels]
    axes.add_collection(PolyCollection(bars, facecolors=colours, linewidths=0))


def _corners(span: Span, bottom: float, top: float) -> list[tuple[float, float]]:
    return [(span[0], bottom), (span[1], bottom), (span[1], top), (span[0], top)]

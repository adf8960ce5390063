"""What a Gantt chart shows, for the page and the static chart alike."""

from fractions import Fraction
from typing import NamedTuple

from aps._checker.layout import Layout
from aps._checker.placed import Placed

Span = tuple[float, float]

NO_MACHINE = "(no machine)"

_MOST_LANES_WITHOUT_MACHINE = 6
_LONGEST_WITH_SHIFTS = 24 * 366 * 20  # beyond it, closed time is too fine to draw


class Lane(NamedTuple):
    name: str
    operations: list[Placed]
    closed: list[Span]
    changeovers: list[Span]


def lanes_of(layout: Layout, makespan: float) -> list[Lane]:
    """A lane for each machine, then some for what takes none. Time before `ready` is closed."""
    end = Fraction(min(makespan * 1.05, _LONGEST_WITH_SHIFTS))
    closed_by_kind: dict[object, list[Span]] = {}
    lanes = []
    for name, machine in layout.machines.items():
        queue, hours = layout.queues[name], layout.hours[name]
        kind = (machine.calendar, machine.down)
        if kind not in closed_by_kind:
            closed_by_kind[kind] = [(float(a), float(b)) for a, b in hours.closed_spans(end)]
        unready = [(0.0, float(layout.ready[name]))] if layout.ready[name] else []
        changeovers = [
            (float(free := layout.free_after(name, first)), float(hours.finish(free, needed)))
            for first, second in zip(
                [None, *queue], queue if machine.changeovers else (), strict=False
            )
            if (needed := layout.changeover(name, first, second))
        ]
        shown = [placed for placed in layout.records[name] if placed.end > 0] + queue
        lanes.append(Lane(name, shown, unready + closed_by_kind[kind], changeovers))
    return lanes + _lanes_without_machine(layout)


def _lanes_without_machine(layout: Layout) -> list[Lane]:
    """Lead times run side by side, so they get several lanes; the last takes what is left."""
    lanes: list[Lane] = []
    outside = (p for p in layout.placed.values() if p.machine is None and p.length)
    for placed in sorted(outside, key=lambda p: p.start):
        free = next((lane for lane in lanes if lane.operations[-1].end <= placed.start), None)
        if free is None and len(lanes) < _MOST_LANES_WITHOUT_MACHINE:
            lanes.append(Lane(NO_MACHINE, [], [], []))
        (free or lanes[-1]).operations.append(placed)
    return lanes

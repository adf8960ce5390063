"""Writes the summary's sections on missed maximum waits, on loads and on tanks."""

from aps._evaluation import EvaluatedResult
from aps._model.text import counted, duration, hours, table, when
from aps._report.batches import LoadFigures, load_figures
from aps._report.sections import MOST_ROWS, more_line, work_name
from aps._report.tanks import Tank, tanks_of
from aps._report.waits import late_starts


def missed_wait_lines(result: EvaluatedResult) -> list[str]:
    origin, late = result.problem.start, late_starts(result)
    rows = [
        (
            placed.key.order,
            work_name(placed.key),
            f"had to start by {when(limit, origin)}",
            f"starts {duration(float(placed.start - limit), origin)} later",
        )
        for placed, limit in late[:MOST_ROWS]
    ]
    title = f"Missed maximum waits: {counted(len(late), 'operation')}"
    return [title, *table(rows, "<<<<"), *more_line(len(late))] if rows else []


def load_lines(result: EvaluatedResult) -> list[str]:
    machines = list(load_figures(result))
    rows = [
        (
            figures.machine,
            counted(figures.loads, "load"),
            counted(figures.lots, "lot"),
            f"{figures.mean_fill:.0%} full on average",
            f"the emptiest {figures.least_fill:.0%}",
        )
        for figures in machines[:MOST_ROWS]
    ]
    return ["Loads", *table(rows, "<>>><"), *more_line(len(machines))] if rows else []


def tank_lines(result: EvaluatedResult) -> list[str]:
    """Return the section on tanks, which begins with those that are full for longest."""
    tanks = tanks_of(result)
    tanks.sort(key=lambda tank: -tank.hours_full(result._evaluated().now))
    rows = [(tank.name, tank_use(result, tank)) for tank in tanks[:MOST_ROWS]]
    return ["Tanks and storage", *table(rows, "<<"), *more_line(len(tanks))] if rows else []


def load_use(figures: LoadFigures) -> str:
    """Return a phrase such as "12 loads, 85% full on average"."""
    return f"{counted(figures.loads, 'load')}, {figures.mean_fill:.0%} full on average"


def tank_use(result: EvaluatedResult, tank: Tank) -> str:
    """Return a phrase such as "at most 6 of 6 in use, full for 12 h"."""
    now = result._evaluated().now
    most = f"at most {hours(tank.most_in_use(now))} of {hours(tank.units)} in use"
    full = tank.hours_full(now)
    return f"{most}, full for {duration(full, result.problem.start)}" if full else most

"""Warns of skills, maximum waits and tanks that probably do not act as they were meant."""

from collections.abc import Iterable, Iterator

from aps._formats.load_doubts import grave_load_doubts, oversized_lots
from aps._model.problem import Problem
from aps._model.records import Item, Resource, Step, bill_lines_of, step_graph
from aps._model.text import listed


def process_doubts(problem: Problem) -> Iterator[str]:
    """Yield the doubts that `grave_process_doubts` does not."""
    yield from _skill_doubts(problem)
    yield from _wait_doubts(problem)
    yield from _tank_doubts(problem, (r for r in problem.resources if r.calendar and not r.down))
    yield from oversized_lots(problem)


def grave_process_doubts(problem: Problem) -> Iterator[str]:
    """Yield the doubts that, if they are right, make the plan useless."""
    yield from _tank_doubts(problem, (r for r in problem.resources if r.down))
    yield from grave_load_doubts(problem)


def _skill_doubts(problem: Problem) -> Iterator[str]:
    """Warn of the skills that no work needs, which may be misspellings of those that it does."""
    if not (skills := [skill for resource in problem.resources for skill in resource.skills]):
        return
    works: list[Item | Step] = [*problem.items, *(s for item in problem.items for s in item.steps)]
    needed = {name for work in works for name in (*work.needs, *work.setup_needs)}
    if unneeded := [repr(skill) for skill in skills if skill not in needed]:
        yield (
            f"no work needs the skill {listed(unneeded)}; check its spelling, or name it in the "
            "`needs` of the work"
        )


def _wait_doubts(problem: Problem) -> Iterator[str]:
    """Warn of a limit after the last work of an item that goes into no other."""
    limited = [item.name for item in problem.items if _has_final_limit(item)]
    lines = (line for item in problem.items for line in bill_lines_of(item)) if limited else ()
    components = {component for _, component, _ in lines}
    if idle := [repr(name) for name in limited if name not in components]:
        yield (
            f"the `max_wait` at the end of {listed(idle)} has no effect, because no operation "
            "follows; it limits the wait for the next operation, and not for delivery"
        )


def _has_final_limit(item: Item) -> bool:
    limited = {at for at, step in enumerate(item.steps) if step.max_wait is not None}
    return item.max_wait is not None or bool(limited and limited & {*step_graph(item).lasts})


def _tank_doubts(problem: Problem, closed: Iterable[Resource]) -> Iterator[str]:
    tanks = {name for item in problem.items for name in item.occupies}
    if closing := [repr(resource.name) for resource in closed if resource.name in tanks]:
        yield (
            f"lots occupy {listed(closing)} whatever its calendar and its down time say; to take "
            "a tank out of use, lower its `count`"
        )

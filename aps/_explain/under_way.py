"""Splits what is left of an operation that is under way into the parts of a critical path."""

from collections.abc import Iterator
from fractions import Fraction

from aps._evaluation import EvaluatedPlan, PlacedOperation
from aps._explain.part import Part
from aps._explain.resource_waits import ResourceWaits
from aps._explain.waiting import part_of_load, part_of_wait


def parts_of_the_rest(
    evaluated: EvaluatedPlan, resources: ResourceWaits, placed: PlacedOperation, since: Fraction
) -> Iterator[Part]:
    """Yield the operation's parts from the hour `since` to the end of its wait."""
    item, step, machine = placed.key.item, placed.key.step, placed.machine
    if placed.end > since:
        hours = evaluated.work_hours.without_resources(placed.spec, machine)
        pauses = resources.pauses(placed, since)
        lost, delay = sum((wait.hours for wait in pauses), Fraction(0)), Fraction(0)
        if lost:  # The nights that the pauses add count for them, as they do for a queue.
            end = placed.work_end
            prompt_end = hours.finish(since, hours.between(since, end) - lost)
            delay = end - prompt_end - hours.down_between(prompt_end, end)
            yield from (part_of_wait(placed, w, float(w.hours * delay / lost)) for w in pauses)
        open_hours = hours.between(since, placed.end)
        closed = placed.end - since - open_hours
        yield Part(
            "closed",
            float(closed),
            item,
            step,
            machine,
            elapsed=float(closed + lost - delay),
            _down=float(hours.down_between(since, placed.end)),
            _in_lead_time=machine is None,
        )
        if machine is not None:
            stayed = hours.between(max(since, placed.work_end), placed.end)
            yield Part("work", float(open_hours - lost - stayed), item, step, machine)
            if stayed:
                yield part_of_load(evaluated, placed, float(stayed), float(stayed))
        since = since + closed + lost if machine is None else placed.end
    is_lead_time = machine is None and placed.spec.is_past
    under_way = max(0.0, float(evaluated.now - placed.start)) if is_lead_time else 0.0
    left = float(max(Fraction(0), placed.passed_on - since))
    yield Part("wait", left, item, step, _under_way=under_way)

"""An order's work as the plan has it, with all other work taken away.

That shows most late orders to be on time alone, and is far quicker than planning each anew.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction

from aps._evaluation import EvaluatedPlan, PlacedOperation
from aps._model.numbers import exact
from aps._model.plan import OperationKey


def on_time_as_planned(evaluated: EvaluatedPlan, dues: Mapping[str, Fraction]) -> Iterator[str]:
    """Those of the orders that would be, on the same machines and in the same sequence."""
    pinned, work = {pin.order for pin in evaluated.problem.pinned}, defaultdict(list)
    for key in evaluated.specs:
        if key.order in dues and key.order not in pinned:
            work[key.order].append(evaluated.placed[key])
    for order in filter(work.__contains__, dues):
        done = _passed_on(evaluated, sorted(work[order], key=lambda placed: float(placed.start)))
        ends = [done[key] for key in evaluated.finals[order]] if done else []
        if ends and max(evaluated.last_receipt(order) or 0, *ends) <= dues[order]:
            yield order


def _passed_on(
    evaluated: EvaluatedPlan, work: list[PlacedOperation]
) -> dict[OperationKey, Fraction] | None:
    """A resource serves one operation at a time. None if one would have to pause, but may not."""
    done = {placed.key: placed.passed_on for placed in work if placed.spec.is_past}
    last: dict[str, tuple[Fraction, str]] = {}  # by machine: its end and family
    held: dict[str, Fraction] = {}  # by resource
    for placed in sorted(work, key=lambda placed: not placed.spec.is_past):
        spec, machine, end = placed.spec, placed.machine, placed.end
        names = (
            [name for name, _ in spec.needs.throughout + spec.needs.for_setup] if spec.needs else []
        )
        if not spec.is_past:
            times = [evaluated.now, spec.release, *(done[key] for key in spec.after)]
            times += [held[name] for name in names if name in held]
            times += [spec.receipt.hour] if spec.receipt else ()
            times += [_free(evaluated, machine, last.get(machine), spec.family)] if machine else ()
            hours = evaluated.work_hours.usable(spec, machine)
            end = hours.finish(start := hours.setting.next_open(max(times)), placed.length)
            if spec.needs and not spec.needs.pauses and end - start > placed.length:
                return None
            done[placed.key] = end + spec.wait if spec.wait else end
        last[machine or ""] = max(end, evaluated.now), spec.family
        held |= {name: max(end, held.get(name, end)) for name in names}
    return done


def _free(
    evaluated: EvaluatedPlan, machine: str, last: tuple[Fraction, str] | None, family: str
) -> Fraction:
    if last is None:
        return evaluated.ready[machine]
    needed = evaluated.machines[machine].changeovers.get(last[1], {}).get(family, 0)
    return evaluated.hours[machine].finish(max(last[0], evaluated.ready[machine]), exact(needed))

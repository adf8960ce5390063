"""The warnings about started work whose people are missing, or whose age is only a guess."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain

from aps._model.notices import Notice
from aps._model.plan import Operation, OperationKey, label
from aps._model.text import exactly_when, listed
from aps._shop.past import Past
from aps._shop.routings import last_steps
from aps._shop.staffing import crew_of, seated


def process_notices(past: Past, planned: Mapping[OperationKey, Operation]) -> Iterator[Notice]:
    """Yield all these warnings. `planned` has the previous plan's rows, if there is such a plan."""
    lines = _of_unknown_age(past, planned)
    if past.plant.routings.choosable:
        lines = chain(_handed_over(past, planned), _waiting_for_the_absent(past), lines)
    return (Notice("progress", line) for line in lines)


def _handed_over(past: Past, planned: Mapping[OperationKey, Operation]) -> Iterator[str]:
    """Warn of running work whose chosen resource has been removed from the problem."""
    for key, work in past.work.items():
        if work.end <= past.now or key in past.news:
            continue
        before, after = Counter(chain(*crew_of(planned.get(key)))), Counter(chain(*work.task.crew))
        if gone := before - after:
            new = listed(map(repr, after - before))
            outcome = (
                f"so it goes on with {new}" if new else "and nobody on its shift can take over"
            )
            yield (
                f"{label(key)} is running, but there is no {listed(map(repr, gone))} any more, "
                f"{outcome}; to say who does the work and what is `remaining`, add it to `actuals`"
            )


def _waiting_for_the_absent(past: Past) -> Iterator[str]:
    """Warn of running work that stands still at `now` because a chosen resource is down, although
    another could take its place."""
    for key, work in past.work.items():
        phases = 2 if work.is_setting_up else 1 if work.left else 0
        fields = zip(work.task.crew._fields[:phases], work.task.places(work.machine), strict=False)
        for field, places in fields:
            names = seated(places, getattr(work.task.crew, field))
            for place, name in zip(places, names, strict=False):
                time = past.plant.resource_times.get(name or "")
                if (
                    time
                    and len(place.suitable) > 1
                    and any(a <= past.now < b for a, b in time.down)
                ):
                    back = exactly_when(time.next_open(past.now), past.problem.start)
                    yield (
                        f"{label(key)} is running, and waits for {name!r} until {back}; if another "
                        f"takes over, give its `{field}` and what is `remaining` in `actuals`"
                    )


def _of_unknown_age(past: Past, planned: Mapping[OperationKey, Operation]) -> Iterator[str]:
    """Warn of work with a `max_wait` that is only implied by started work, and that other work is
    still to follow. Its limit counts from the latest hour at which it can have ended."""
    items = past.plant.routings.items.values()
    limited = {(i.name, s) for i in items if i.max_wait is not None for s in last_steps(i)}
    limited |= {(i.name, s.name) for i in items for s in i.steps if s.max_wait is not None}
    implied = [
        key
        for key, work in (past.work.items() if limited else ())
        if (key.item, key.step) in limited and key not in past.news
        if work.machine is None and work.start == work.end and not work.step.is_handover
        if not (key in planned and planned[key].start == work.start)
    ]
    netting = past.netting
    awaited = {key for op in netting.remaining for key in netting.inputs(op)[0]} if implied else ()
    for key in (key for key in implied if key in awaited):
        hour = exactly_when(past.work[key].end, past.problem.start)
        yield (
            f"work that follows {label(key)} has started, so it is taken to have ended at {hour}, "
            "and its `max_wait` counts from then; give its true times in `actuals`, and if the "
            "rest of it is spoilt, the `quantity` that was used"
        )

"""Each operation takes exactly one of its modes, lasts for that mode's length, and waits until its
machine is ready: (3), (5) and (11)."""

from collections import defaultdict
from typing import Any

from aps._engine.cpsat.constraints.calendars import pausing_visit
from aps._engine.cpsat.intervals import own_interval
from aps._engine.cpsat.variables import Variables, Visit
from aps._engine.rules.calendars import open_time
from aps._engine.rules.spans import Pace, pace_of, setup_ticks


def add(variables: Variables) -> None:
    for op in variables.scope.movable:
        variables.check_time()
        _add_operation(variables, op)
        _add_visits(variables, op)
    for op in variables.scope.obstacles:
        _add_obstacle(variables, op)


def _usable_modes(variables: Variables, op: int) -> list[int]:
    """Return the modes that can end within the scope, or else the one that ends soonest. The other
    modes would only bring large numbers into the model."""
    shop, modes = variables.shop, variables.instance.modes(op)

    def soonest_end(mode: int) -> int:
        return int(shop.ready[shop.mode_machine[mode]] + shop.mode_ticks[mode])

    usable = [mode for mode in modes if soonest_end(mode) <= variables.scope.end]
    return usable or [min(modes, key=soonest_end)]


def _add_operation(variables: Variables, op: int) -> None:
    """Make a movable operation's start, end and modes, and a visit for each of its paces."""
    shop, model, known = variables.shop, variables.model, variables.known
    low, high = variables.min_start[op], variables.max_end[op]
    shortest, known_end = variables.instance.shortest[op], known and variables.known_own_end(op)
    modes = _usable_modes(variables, op) if op in variables.scope.free else [known.mode[op]]
    start = variables.start[op] = variables.integer(low, high - shortest, known and known.start[op])
    lengths, pauses = {shop.mode_ticks[mode] for mode in modes}, variables.may_pause(modes)
    if len(lengths) == 1 and not pauses:
        end = start + min(lengths)
    else:
        end = variables.integer(low + shortest, high, known_end)
    variables.end[op] = variables.own_end[op] = end
    model.add(end <= high)
    by_pace = defaultdict[Pace, list[int]](list)
    for mode in modes:
        by_pace[pace_of(shop, mode)].append(mode)
    literals = variables.modes[op] = dict.fromkeys(modes, True)
    paces = variables.paces[op] = []
    for pace, alike in by_pace.items():
        for mode in alike if len(modes) > 1 else ():
            literals[mode] = variables.boolean(known and known.mode[op] == mode)
        present = variables.takes_any(op, alike)
        if shop.ready[pace.machine] > low:
            model.add(start >= shop.ready[pace.machine]).only_enforce_if(present)
        if variables.may_pause(alike):
            paces.append(pausing_visit(variables, op, tuple(alike), present))
        else:
            fixed, ticks = model.new_optional_fixed_size_interval_var, setup_ticks(shop, alike[0])
            interval = fixed(start, pace.ticks, present, "")
            setup = fixed(start, ticks, present, "") if ticks else None
            paces.append(Visit(op, tuple(alike), present, interval, start, setup=setup))
            if pauses:
                model.add(end == start + pace.ticks).only_enforce_if(present)
    if len(modes) > 1:
        model.add_exactly_one(literals.values())
    if len(lengths) > 1 and not pauses:  # One interval ties the end to the chosen mode's length.
        size = variables.integer(min(lengths), max(lengths), known and known_end - known.start[op])
        model.add(size == sum(shop.mode_ticks[v.mode] * v.present for v in paces))
        model.new_interval_var(start, size, end, "")


def _add_visits(variables: Variables, op: int) -> None:
    """Make a movable operation's visit to each of its machines."""
    by_machine = defaultdict[int, list[Visit]](list)
    for pace in variables.paces[op]:
        by_machine[variables.shop.mode_machine[pace.mode]].append(pace)
    visits = variables.visits[op] = []
    for machine, paces in by_machine.items():
        visits.append(paces[0] if len(paces) == 1 else _joined(variables, machine, paces))
        if machine != variables.instance.no_machine:
            variables.on_machine[machine].append(visits[-1])


def _joined(variables: Variables, machine: int, paces: list[Visit]) -> Visit:
    """Return one visit that stands for an operation's several paces on a machine."""
    shop, known, op = variables.shop, variables.known, paces[0].op
    modes = tuple(
        sorted((m for pace in paces for m in pace.modes), key=shop.mode_ticks.__getitem__)
    )
    begin: Any = variables.start[op]
    done: Any = variables.own_end[op]
    if shop.family_count[machine] and shop.calendar_at[machine] >= 0:
        hints = (known.start[op], variables.known_own_end(op)) if known else (0, 0)
        last = variables.max_end[op]
        begin, done = (variables.integer(0, last, open_time(shop, machine, t)) for t in hints)
        for pace in paces:
            variables.model.add(begin == pace.begin).only_enforce_if(pace.present)
            variables.model.add(done == variables.done_of(pace)).only_enforce_if(pace.present)
    interval = own_interval(variables, op, modes)
    return Visit(op, modes, variables.takes_any(op, modes), interval, begin, done)


def _add_obstacle(variables: Variables, op: int) -> None:
    """Add a fixed visit for an operation outside the scope, if movable work may use its machine."""
    mode, start = variables.known.mode[op], variables.known.start[op]
    machine = variables.shop.mode_machine[mode]
    if machine in variables.on_machine:
        size = variables.known.end[op] - start
        interval = variables.model.new_fixed_size_interval_var(start, size, "")
        begin = open_time(variables.shop, machine, start)
        done = open_time(variables.shop, machine, start + size)
        variables.on_machine[machine].append(Visit(op, (mode,), True, interval, begin, done))

"""Each operation takes exactly one of its modes, lasts for that mode's length, and waits until its
machine is ready: (3), (5) and (11)."""

from aps._engine.cpsat.constraints.calendars import pausing_visit
from aps._engine.cpsat.variables import Variables, Visit
from aps._engine.rules.calendars import open_time
from aps._engine.rules.precedence import passed_on
from aps._engine.rules.spans import setup_calendar_of, setup_ticks


def add(variables: Variables) -> None:
    shop = variables.shop
    for op in variables.scope.movable:
        variables.check_time()
        _add_operation(variables, op)
        if op == variables.instance.final(order := shop.order_of[op]):
            variables.completion[order] = passed_on(shop, op, variables.end[op])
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
    """Make a movable operation's start, end and visits."""
    shop, model, known = variables.shop, variables.model, variables.known
    low, high = variables.min_start[op], variables.max_end[op]
    shortest = variables.instance.shortest[op]
    modes = _usable_modes(variables, op) if op in variables.scope.free else [known.mode[op]]
    start = variables.start[op] = variables.integer(low, high - shortest, known and known.start[op])
    lengths = {shop.mode_ticks[mode] for mode in modes}
    pauses = any(shop.calendar_at[setup_calendar_of(shop, mode)] >= 0 for mode in modes)
    if len(lengths) == 1 and not pauses:
        end = variables.end[op] = start + min(lengths)
    else:
        end = variables.end[op] = variables.integer(low + shortest, high, known and known.end[op])
    model.add(end <= high)
    visits = variables.visits[op] = []
    for mode in modes:
        machine, length = shop.mode_machine[mode], shop.mode_ticks[mode]
        present = len(modes) == 1 or variables.boolean(known and known.mode[op] == mode)
        if shop.ready[machine] > low:
            model.add(start >= shop.ready[machine]).only_enforce_if(present)
        if shop.calendar_at[setup_calendar_of(shop, mode)] >= 0:
            visits.append(pausing_visit(variables, op, mode, present))
        else:
            fixed, ticks = model.new_optional_fixed_size_interval_var, setup_ticks(shop, mode)
            interval = fixed(start, length, present, "")
            setup = fixed(start, ticks, present, "") if ticks else None
            visits.append(Visit(op, mode, present, interval, start, setup=setup))
            if pauses:
                model.add(end == start + length).only_enforce_if(present)
        if machine != variables.instance.no_machine:
            variables.on_machine[machine].append(visits[-1])
    if len(modes) > 1:
        model.add_exactly_one(visit.present for visit in visits)
    if len(lengths) > 1 and not pauses:  # One interval ties the end to the chosen mode's length.
        hint = known and known.end[op] - known.start[op]
        size = variables.integer(min(lengths), max(lengths), hint)
        model.add(size == sum(shop.mode_ticks[v.mode] * v.present for v in visits))
        model.new_interval_var(start, size, end, "")


def _add_obstacle(variables: Variables, op: int) -> None:
    """Add a fixed visit for an operation outside the scope, if movable work may use its machine."""
    mode, start = variables.known.mode[op], variables.known.start[op]
    machine = variables.shop.mode_machine[mode]
    if machine in variables.on_machine:
        size = variables.known.end[op] - start
        interval = variables.model.new_fixed_size_interval_var(start, size, "")
        begin = open_time(variables.shop, machine, start)
        done = open_time(variables.shop, machine, start + size)
        variables.on_machine[machine].append(Visit(op, mode, True, interval, begin, done))

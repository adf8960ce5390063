"""Intervals that are present if an operation takes any of several modes.

With people to choose from, an operation has a mode for each machine and each team. A machine or a
person still gets only one interval from it. The model is then smaller, and CP-SAT can reason about
the machine before it has chosen the person.
"""

from collections.abc import Collection, Iterator
from typing import Any

from ortools.sat.python import cp_model

from aps._engine.cpsat.variables import Variables


def own_interval(variables: Variables, op: int, modes: Collection[int]) -> Any:
    """Return an interval for an operation's own work in any of some modes."""
    shop, present = variables.shop, variables.takes_any(op, modes)
    paces = [pace for pace in variables.paces[op] if not set(pace.modes).isdisjoint(modes)]
    if len(paces) == 1:
        return copy_of(variables, paces[0].interval, paces[0].present, present)
    if variables.may_pause(modes) or len({shop.mode_ticks[mode] for mode in modes}) > 1:
        return _stretched(variables, op, modes, is_own=True)
    return copy_of(variables, paces[0].interval, paces[0].present, present)


def work_interval(variables: Variables, op: int, modes: Collection[int]) -> Any:
    """Return an interval from an operation's start to its end, in any of some modes. The operation
    ends with its load, if it has one."""
    if variables.end[op] is variables.own_end[op]:
        return own_interval(variables, op, modes)
    return _stretched(variables, op, modes, is_own=False)


def setup_intervals(variables: Variables, op: int, modes: Collection[int]) -> Iterator[Any]:
    """Yield intervals of which one covers an operation's setup in each of some modes."""
    for pace in variables.paces[op]:
        if pace.setup is not None and (alike := [mode for mode in pace.modes if mode in modes]):
            yield copy_of(variables, pace.setup, pace.present, variables.takes_any(op, alike))


def copy_of(variables: Variables, interval: Any, is_present: Any, present: Any) -> Any:
    """Return an interval with the times of one whose literal is `is_present`, and the literal
    `present`."""
    if present is is_present:
        return interval
    times = interval.start_expr(), interval.size_expr(), interval.end_expr()
    return variables.model.new_optional_interval_var(*times, present, "")


def _stretched(variables: Variables, op: int, modes: Collection[int], *, is_own: bool) -> Any:
    """Return an interval of variable size, which is at least as long as the chosen mode."""
    shop, known, model = variables.shop, variables.known, variables.model
    ticks = [shop.mode_ticks[mode] for mode in modes]
    least, literals = min(ticks), [variables.modes[op][mode] for mode in modes]
    work = least + cp_model.LinearExpr.weighted_sum(literals, [tick - least for tick in ticks])
    is_exact, hint = is_own and not variables.may_pause(modes), least
    if known and known.mode[op] in modes:
        hint = (variables.known_own_end(op) if is_own else known.end[op]) - known.start[op]
    most = max(ticks) if is_exact else variables.max_end[op] - variables.min_start[op]
    size = variables.integer(least, most, hint)
    model.add(size == work if is_exact else size >= work)
    end = variables.own_end[op] if is_own else variables.end[op]
    present = variables.takes_any(op, modes)
    return model.new_optional_interval_var(variables.start[op], size, end, present, "")

"""Pins that were copied from a plan, which shows its times only to the second or the minute."""

from datetime import datetime
from fractions import Fraction

import attrs

from aps._api.previous.reconcile import LOST_DIGITS
from aps._checker.layout import Layout
from aps._checker.placed import Placed
from aps._model.dates import hour_of
from aps._model.numbers import exact, is_number, tidy
from aps._model.plan import OperationKey, Plan, key_of
from aps._model.problem import Problem
from aps._model.records import Pin

_SECOND = Fraction(1, 3600)
_CELL_DIGITS = Fraction(1, 10**14)  # of a time's size, as a workbook keeps it


def _precision(pin: Pin) -> Fraction:
    if not isinstance(pin.start, datetime) or pin.start.microsecond:
        return Fraction(0)
    return _SECOND if pin.start.second else 60 * _SECOND


def pinned_as_in(problem: Problem, plan: Plan) -> Problem:
    """A pin that shows an operation's start in the plan means that very start."""
    if not problem.pinned:
        return problem
    planned = {key_of(op): op for op in plan.operations if is_number(op.start) and op.start >= 0}
    digits = LOST_DIGITS if plan.carried.read_from == "table" else _CELL_DIGITS

    def meant(pin: Pin) -> Pin:
        if (op := planned.get(key_of(pin))) is None or op.machine != pin.machine:
            return pin
        start = hour_of(pin.start, problem.start)
        later, precision = exact(op.start) - start, _precision(pin)
        is_same = -precision / 2 <= later < precision or abs(later) <= digits * start
        return attrs.evolve(pin, start=op.start) if later and is_same else pin

    return _with_pins(problem, [*map(meant, problem.pinned)])


def with_pins_eased(problem: Problem) -> Problem:
    """With no plan to go by: each pin later by what its date and time may hide, if need be."""
    pins = {key_of(pin): pin for pin in problem.pinned}
    if not any(map(_precision, pins.values())):
        return problem
    layout, ahead = Layout(problem, Plan(())), dict[str | None, Placed]()
    starts = {k: hour_of(pin.start, problem.start) for k, pin in pins.items() if k in layout.specs}
    for key in sorted(starts, key=starts.__getitem__):
        pin, start, precision = pins[key], starts[key], _precision(pins[key])
        _place_inputs(layout, key)
        soonest = layout.soonest(layout.place(key, pin.machine, start), ahead.get(pin.machine))
        eased = start + precision / 2 if precision == _SECOND else start
        eased = max(eased, soonest) if soonest - start <= precision else eased
        layout.placed[key] = ahead[pin.machine] = layout.place(key, pin.machine, eased)
        if eased != start and eased >= 0:
            pins[key] = attrs.evolve(pin, start=tidy(eased))
    return _with_pins(problem, list(pins.values()))


def _place_inputs(layout: Layout, key: OperationKey) -> None:
    """Each as soon as it could be done with the plant to itself."""
    waiting = list(layout.specs[key].after)
    while waiting:
        spec = layout.specs[last := waiting[-1]]
        if last in layout.placed:
            waiting.pop()
        elif lacking := [pred for pred in spec.after if pred not in layout.placed]:
            waiting += lacking
        else:
            tries = (layout.place(last, machine, layout.now) for machine in spec.hours or (None,))
            fits = (layout.place(last, own.machine, layout.soonest(own, None)) for own in tries)
            layout.placed[last] = min(fits, key=lambda own: own.end)


def _with_pins(problem: Problem, pins: list[Pin]) -> Problem:
    return problem if tuple(pins) == problem.pinned else attrs.evolve(problem, pinned=pins)

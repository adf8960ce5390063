"""What the engine is asked, and what it answers. Importing this loads nothing heavy."""

from collections.abc import Iterator, Mapping
from enum import Flag, auto
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import frozen

from aps._engine.parameters import Params
from aps._model.frozen import EMPTY
from aps._model.plan import Operation, OperationKey, Plan

Slot = tuple[str | None, Fraction]  # machine and start
Mark = tuple[float, Fraction, Fraction]  # seconds, cost and bound


class Rule(Flag):
    """What an instance may have besides precedence, waits, releases, ready times and a makespan
    cost. A stage runs only if its package `SUPPORTS` all of the instance's."""

    CALENDARS = auto()
    CHANGEOVERS = auto()
    PINS = auto()
    DEADLINES = auto()
    DUE_DATES = auto()
    WORK_COST = auto()
    EXPEDITING = auto()
    MOVES = auto()
    COSTS = DUE_DATES | WORK_COST | EXPEDITING | MOVES


class Started(NamedTuple):
    """An operation that is no longer planned."""

    units: Fraction
    passed_on: Fraction


class MachineStart(NamedTuple):
    """It is `free` from then on, and set up for `family`. So many hours have already gone into
    changing it over `towards` another."""

    free: Fraction
    family: str | None = None
    towards: str | None = None
    changed: Fraction = Fraction(0)


@frozen(kw_only=True)
class Request:
    """The state of the shop, and what re-planning and promising ask beyond the problem itself."""

    guide: tuple[Operation, ...] = ()  # a plan to start from; it need not be valid or complete
    anchor: tuple[Operation, ...] = ()  # places that operations keep unless moving them gains
    now: Fraction = Fraction(0)
    started: Mapping[OperationKey, Started] = EMPTY
    machines: Mapping[str, MachineStart] = EMPTY
    sunk: Fraction = Fraction(0)  # the cost of all that, which no plan changes
    frozen_until: Fraction | None = None  # what the anchor starts before it only shifts right
    pins: Mapping[OperationKey, Slot] = EMPTY  # besides the problem's
    built: Any = None  # an earlier `Solution`'s, where only the guide, aim and deadlines differ
    lots_in_turn: bool = False  # an order's last lot ends after its others; see `remaining.py`
    deadlines: Mapping[str, Fraction] = EMPTY
    expedite: str | None = None  # minimise this order's completion, in hours, in place of the cost


class Settings(NamedTuple):
    method: str
    workers: int
    seed: int
    params: Params


class Solution(NamedTuple):
    plans: Iterator[Plan]  # the best, then earlier ones should the checker refuse it
    bound: Fraction
    safe_bound: Fraction
    history: list[Mark]
    interrupted: bool
    notes: list[str]
    built: Any  # the instance, whose grid also holds the times of these plans


class DeadlineError(Exception):
    """No schedule was found that keeps the request's deadlines."""

    def __init__(self, is_proved: bool) -> None:
        super().__init__(is_proved)
        self.is_proved = is_proved

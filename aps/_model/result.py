"""The records that `solve`, `replan` and `solve_many` return."""

from concurrent.futures import CancelledError
from typing import Literal

from attrs import field, frozen

from aps._model.errors import ClusterLostError, InputError
from aps._model.notices import Notice
from aps._model.plan import Cost, Delivery, Draw, MachineUse, Operation, Plan, Purchase, ResourceUse
from aps._model.problem import Problem

StopReason = Literal["proof", "limit", "gap", "patience", "cancel"]


@frozen
class Progress:
    """The state of a search at one moment.

    Attributes:
        seconds: The seconds since the call began.
        cost: The total cost of the best plan so far. It is infinite while there is no plan.
        bound: The best lower bound so far: no plan costs less.
    """

    seconds: float
    cost: float
    bound: float


@frozen
class Move:
    """An operation to which a re-plan or a promise gave another machine, start or choice of people.

    Attributes:
        before: The `Operation` as the previous plan had it.
        after: The `Operation` as the new plan has it.
    """

    before: Operation
    after: Operation


@frozen
class Change:
    """An order that completes at another hour than it did in the previous plan.

    Attributes:
        before: The order's `Delivery` in the previous plan, judged by today's due date.
        after: The order's `Delivery` in the new plan.
        cost: What the change adds to the order's cost of tardiness and earliness. A saving is
            negative.
    """

    before: Delivery
    after: Delivery
    cost: float


def gap_between(cost: float, bound: float) -> float:
    """Return the distance between a cost and its lower bound, as a share of the larger of their
    sizes."""
    return (cost - bound) / max(abs(cost), abs(bound)) if cost > bound else 0.0


@frozen(kw_only=True)
class ResultData:
    """The fields of a `Result`, which describes them.

    The reports and the file formats take this base class, because a `Result` calls them.
    """

    status: Literal["optimal", "feasible"]
    cost: Cost
    bound: float
    makespan: float
    plan: Plan = field(repr=False)
    orders: tuple[Delivery, ...] = field(repr=False)
    machines: tuple[MachineUse, ...] = field(repr=False)
    problem: Problem = field(repr=False)
    warnings: tuple[Notice, ...] = ()
    moved: tuple[Move, ...] = field(default=(), repr=False)
    changes: tuple[Change, ...] = field(default=(), repr=False)
    draws: tuple[Draw, ...] = field(default=(), repr=False)
    purchases: tuple[Purchase, ...] = field(default=(), repr=False)
    resources: tuple[ResourceUse, ...] = field(default=(), repr=False)
    interrupted: bool = False
    stopped_by: StopReason | None = field(default=None, eq=False)
    seconds: float = field(default=0.0, eq=False)
    history: tuple[Progress, ...] = field(default=(), eq=False, repr=False)

    @property
    def gap(self) -> float:
        """The share of the cost that a better plan could save, at most."""
        return gap_between(self.cost.total, self.bound)


@frozen
class Failure:
    """What `solve_many` returns in place of the result of a problem that it could not solve.

    `str(failure)` gives the cause in one message.

    Attributes:
        error: The exception that ended the attempt.
    """

    error: BaseException

    def __str__(self) -> str:
        if isinstance(self.error, CancelledError):
            return str(self.error) or "the executor cancelled it; its cluster may have gone"
        is_worded = isinstance(self.error, InputError | ClusterLostError)
        return str(self.error) if is_worded else repr(self.error)

"""What `solve` gives back."""

from concurrent.futures import CancelledError
from typing import Literal

from attrs import field, frozen

from aps._model.errors import ClusterLostError, InputError
from aps._model.plan import Cost, Delivery, Draw, MachineUse, Operation, Plan, Purchase, ResourceUse
from aps._model.problem import Problem


@frozen
class Progress:
    """The best cost and bound, `seconds` after the call began."""

    seconds: float
    cost: float
    bound: float


@frozen
class Move:
    """An operation whose machine or start changed."""

    before: Operation
    after: Operation


@frozen
class Change:
    """An order that completes at another hour than it did. `cost` is what that adds to its
    tardiness and earliness."""

    before: Delivery
    after: Delivery
    cost: float


def gap_between(cost: float, bound: float) -> float:
    return (cost - bound) / max(abs(cost), abs(bound)) if cost > bound else 0.0


@frozen(kw_only=True)
class ResultData:
    """The fields of a `Result`, which is all that the reports know of it."""

    status: Literal["optimal", "feasible"]
    cost: Cost
    bound: float
    makespan: float
    plan: Plan = field(repr=False)
    orders: tuple[Delivery, ...] = field(repr=False)
    machines: tuple[MachineUse, ...] = field(repr=False)
    problem: Problem = field(repr=False)
    warnings: tuple[str, ...] = ()
    moved: tuple[Move, ...] = field(default=(), repr=False)
    changes: tuple[Change, ...] = field(default=(), repr=False)
    draws: tuple[Draw, ...] = field(default=(), repr=False)
    purchases: tuple[Purchase, ...] = field(default=(), repr=False)
    resources: tuple[ResourceUse, ...] = field(default=(), repr=False)
    interrupted: bool = False
    seconds: float = field(default=0.0, eq=False)
    history: tuple[Progress, ...] = field(default=(), eq=False, repr=False)

    @property
    def gap(self) -> float:
        """The share of the cost that a better plan could save, at most."""
        return gap_between(self.cost.total, self.bound)


@frozen
class Failure:
    """Stands in for the result of a scenario that could not be solved."""

    error: BaseException

    def __str__(self) -> str:
        if isinstance(self.error, CancelledError):
            return "the executor cancelled it; its cluster may have gone"
        is_worded = isinstance(self.error, InputError | ClusterLostError)
        return str(self.error) if is_worded else repr(self.error)

"""What `solve` gives back."""

from concurrent.futures import CancelledError
from typing import Literal

from attrs import field, frozen

from aps._model.errors import ClusterLostError, InputError
from aps._model.notices import Notice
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
    """The fields of a `Result`, which is all that the reports know of it.

    Each of the `warnings` is a string that also has a `kind`:

    - "fault": a bug in aps cost the run a stage or a bound. The plan is still valid.
    - "uncompiled": the compiled search was not ready, so the plan may cost much more than it need.
    - "rounded": some durations were rounded up, so the plan cannot be proved optimal.
    - "unprovable": the gap that is left cannot be closed, however long the search runs.
    - "doubtful data": the problem is valid, but probably not what was meant.
    - "initial plan": the `initial` plan is not valid, and served only as a warm start.
    - "eased pins": some pins were taken for rounded times, and start up to a minute later.
    - "previous plan": the previous plan is empty, or has rows that could not be used as they stand.
    - "progress": work cannot have gone as it was planned or reported, or its report is old.
    - "materials": the figures for stock, receipts or purchases need a look.
    - "broken promise": a promised order now completes later than was promised.
    - "moves": the re-plan moved many operations, or some that were placed by hand.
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

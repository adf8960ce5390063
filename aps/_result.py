"""What `solve` gives back."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from attrs import field, frozen

from aps._plan import Cost, Delivery, MachineUse, Operation, Plan
from aps._problem import Problem

if TYPE_CHECKING:
    import pandas as pd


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


def gap_between(cost: float, bound: float) -> float:
    return (cost - bound) / max(abs(cost), abs(bound)) if cost > bound else 0.0


@frozen(kw_only=True)
class Result:
    """A checked plan. `status` is "optimal" only with a proof; no plan costs less than `bound`."""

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
    interrupted: bool = False
    seconds: float = field(default=0.0, eq=False)
    history: tuple[Progress, ...] = field(default=(), eq=False, repr=False)

    @property
    def gap(self) -> float:
        """The share of the cost that a better plan could save, at most."""
        return gap_between(self.cost.total, self.bound)

    def operations_frame(self) -> pd.DataFrame:
        from aps._report.tables import frame_of, operations_table

        return frame_of(operations_table(self))

    def orders_frame(self) -> pd.DataFrame:
        from aps._report.tables import frame_of, orders_table

        return frame_of(orders_table(self))

    def __str__(self) -> str:
        from aps._report.summary import summary

        return summary(self)

    def _repr_html_(self) -> str:
        from aps._report.page import notebook_view

        return notebook_view(self)

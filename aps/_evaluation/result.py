"""A result that keeps its evaluated plan, so that its reports need not evaluate the plan again."""

from typing import Any, Self

import attrs

from aps._evaluation.plan import EvaluatedPlan, evaluate
from aps._model.result import ResultData


class EvaluatedResult(ResultData):
    """A result's fields, with room for its evaluated plan.

    The evaluated plan is not a field. A result that is pickled, or copied with `attrs.evolve`,
    leaves it behind and evaluates its own plan when a report first needs that.
    """

    __slots__ = ("_kept_evaluation",)

    def _evaluated(self) -> EvaluatedPlan:
        """Return the evaluated plan. Only a result that was put together by hand has violations."""
        if (evaluated := getattr(self, "_kept_evaluation", None)) is None:
            self._keep(evaluated := evaluate(self.problem, self.plan))
        return evaluated

    def _keep(self, evaluated: EvaluatedPlan) -> Self:
        """Keep the evaluation of this result's own plan, and return the result."""
        object.__setattr__(self, "_kept_evaluation", evaluated)
        return self

    def _with(self, **fields: Any) -> Self:
        """Return a copy that shares the evaluated plan. `fields` must not change the plan or the
        problem."""
        return attrs.evolve(self, **fields)._keep(self._evaluated())

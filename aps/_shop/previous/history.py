"""What has happened since the previous plan was made: to its work, its stock and its machines."""

from collections.abc import Mapping
from fractions import Fraction

from aps._model.frozen import EMPTY
from aps._model.numbers import exact
from aps._model.plan import OperationKey, Plan, key_of
from aps._model.problem import Problem
from aps._model.records import hour_now
from aps._shop.past import news_in
from aps._shop.previous.consumption import Consumption
from aps._shop.previous.disproved import disproved_work
from aps._shop.previous.evidence import Evidence
from aps._shop.previous.families import FamilyHistory
from aps._shop.previous.inputs import finish_inputs
from aps._shop.previous.matching import MatchedPlan
from aps._shop.previous.replay import Replay
from aps._shop.previous.shared_lots import with_shared_lots
from aps._shop.previous.stock import StockHistory
from aps._shop.previous.stock_figures import compare_figures

_LONG_AGO = Fraction(-(10**18))


class History:
    """The previous plan's past, wherever today's problem does not say otherwise. `not_started` has
    rows that are already known not to have started, each with the reason.

    Attributes:
        now: The problem's `now`, in hours.
        kept: The work that went as planned, with the ends that it has had or will have.
        reasons: For other work that was to start before `now`, a clause that says why it has not.
        reported: The start and the end of each actual that the plan does not follow yet.
        rows: The kept work, marked as `started`, and the plan's rows for the reported work, which
            give its lot sizes. Each says what it has taken from stock.
        families: The current family of each machine that has changeovers, where it is known.
        figures: Today's stock figures beside the previous plan's.
        stock: What has become of the stock and the receipts.
        stores: The stores at `now`.
        stock_warnings: The warnings about stock figures that look out of date.
    """

    def __init__(
        self,
        problem: Problem,
        previous: Plan,
        matched: MatchedPlan,
        not_started: Mapping[OperationKey, str] = EMPTY,
    ) -> None:
        self.now, news = hour_now(problem), news_in(problem, matched.planned)
        figures = compare_figures(problem, previous)
        if disproved := disproved_work(problem, matched, figures, news):
            figures = figures.with_draws_undone(matched.planned[key] for key in disproved)
        disproved = {**not_started, **disproved}
        self.figures = figures
        consumption = Consumption(matched, figures)
        families = FamilyHistory(problem, previous, matched, self.now)
        since = min(_made_at(previous, matched), self.now)
        evidence = Evidence(problem, matched, consumption, families, disproved, since, self.now)
        replay, actuals = Replay(evidence, news), {key_of(a): a for a in problem.actuals}
        # An actual that the plan already followed is applied again if the replay has dropped the
        # plan's record of that work.
        while lost := [key for key in actuals if key not in news and key not in replay.kept]:
            news = news | {key: actuals[key] for key in lost}
            replay = Replay(evidence, news)
        if news:
            finish_inputs(replay, evidence, news)
        self.kept, self.reasons, self.reported = replay.kept, replay.reasons, replay.reported
        changing = (machine for machine in problem.machines if machine.changeovers)
        current = (families.at_now(machine, replay.work_on(machine.name)) for machine in changing)
        self.families = tuple(filter(None, current))

        started = replay.started_rows()
        self.rows = replay.records(started)
        ends: dict[OperationKey, Fraction | float] = {
            k: exact(op.end) for k, op in self.kept.items()
        }
        ends |= {key: times.end for key, times in self.reported.items()}
        self.stock = StockHistory(problem, matched, figures)
        stores, self.stock_warnings = self.stock.carried_forward(ends, started)
        self.stores = with_shared_lots(stores, problem, matched, ends)


def _made_at(previous: Plan, matched: MatchedPlan) -> Fraction:
    """Return the previous plan's `now`. Without one, use the last start of its started work."""
    if previous.now is not None:
        return exact(previous.now)
    return exact(
        max((op.start for op in matched.planned.values() if op.started), default=_LONG_AGO)
    )

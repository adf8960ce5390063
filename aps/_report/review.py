"""What the page and the workbook both say of a result, beyond its own fields."""

from aps._checker import valid_audit
from aps._checker.cost import order_costs
from aps._checker.layout import Layout
from aps._explain import why_late
from aps._explain.causes import bottlenecks
from aps._model.result import ResultData
from aps._report.jobs import jobs_of
from aps._report.load import Weeks

_PATIENCE = 0.5  # seconds for finding which orders would be late alone


def layout_of(result: ResultData) -> Layout:
    """A result has passed the checker. Its rules run again only to settle the order of work of no
    length, or to say what is wrong with a result that was put together by hand."""
    layout = Layout(result.problem, result.plan)
    has_ties = not all(placed.length for queue in layout.queues.values() for placed in queue)
    return valid_audit(result.problem, result.plan)[0] if layout.violations or has_ties else layout


class Review:
    def __init__(self, result: ResultData) -> None:
        self.layout = layout = layout_of(result)
        late = sorted(why_late(layout, result.orders, _PATIENCE), key=lambda why: -why.tardy_days)
        self.late = {why.order: why for why in late}
        """The latest first."""
        self.tardiness = {
            order.name: float(order_costs(result.problem, order, layout.completion(order.name))[1])
            for order in result.problem.orders
            if order.name in self.late
        }
        self.bottlenecks = bottlenecks(why.parts for why in late)
        self.jobs = jobs_of(layout, result.plan)
        self.weeks = Weeks(layout, result.makespan)
        self.loads = self.weeks.loads(self.jobs)

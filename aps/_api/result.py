"""A result that can show itself."""

from __future__ import annotations

from typing import TYPE_CHECKING

from attrs import frozen

from aps._model.result import ResultData
from aps._report.page import notebook_view
from aps._report.summary import summary
from aps._report.tables import frame_of, operations_table, orders_table

if TYPE_CHECKING:
    import pandas as pd


@frozen(kw_only=True)
class Result(ResultData):
    """A checked plan. `status` is "optimal" only with a proof; no plan costs less than `bound`."""

    def operations_frame(self) -> pd.DataFrame:
        return frame_of(operations_table(self))

    def orders_frame(self) -> pd.DataFrame:
        return frame_of(orders_table(self))

    def __str__(self) -> str:
        return summary(self)

    def _repr_html_(self) -> str:
        return notebook_view(self)

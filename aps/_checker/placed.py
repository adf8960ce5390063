"""An operation with exact times, and a rule that a plan breaks."""

from fractions import Fraction
from typing import NamedTuple

from attrs import frozen

from aps._checker.operations import OperationSpec
from aps._model.plan import OperationKey


@frozen
class Violation:
    """A broken rule. `kind` is a word for programs, `message` a sentence for people."""

    kind: str
    message: str

    def __str__(self) -> str:
        return self.message


class Placed(NamedTuple):
    key: OperationKey
    spec: OperationSpec
    machine: str | None
    start: Fraction
    end: Fraction
    length: Fraction
    set_up: Fraction
    """Until then it holds what only its setup needs."""

    @property
    def passed_on(self) -> Fraction:
        """When a successor may start."""
        return self.end + self.spec.wait if self.spec.wait else self.end


def hour(time: Fraction | float) -> str:
    return f"{float(time):.12g}"

"""A problem that is known to be valid."""

from attrs import frozen

from aps._model.records import ProblemData
from aps._model.validation import validate


@frozen
class Problem(ProblemData):
    """A plant and its orders. Building one validates it and raises `InputError`."""

    def __attrs_post_init__(self) -> None:
        validate(self)

"""The text of a warning together with its kind, so that no program has to read the English."""

from typing import Literal, Self

NoticeKind = Literal[
    "fault",
    "uncompiled",
    "rounded",
    "unprovable",
    "doubtful data",
    "reading",
    "left out",
    "conflict",
    "initial plan",
    "eased pins",
    "previous plan",
    "progress",
    "materials",
    "broken promise",
    "moves",
    "missed wait",
    "long pause",
]
"""`Result` explains the kinds that a result can have, and `InputWarning` those of a reader."""


class Notice(str):
    """A warning. It is an ordinary string, which also has a `kind`."""

    kind: NoticeKind

    def __new__(cls, kind: NoticeKind, text: str) -> Self:
        notice = super().__new__(cls, text)
        notice.kind = kind
        return notice

    def __reduce__(self) -> tuple[type[Self], tuple[NoticeKind, str]]:
        return type(self), (self.kind, str(self))

"""The CP-SAT interval model, and the stages that solve it."""

from aps._engine.interface import Rules

SUPPORTS: Rules = {
    "calendars",
    "changeovers",
    "pins",
    "deadlines",
    "due dates",
    "work cost",
    "expediting",
}
URGENT_SUPPORTS = SUPPORTS - {"pins", "deadlines", "expediting"}

"""Lower bounds that hold where CP-SAT cannot take the whole problem."""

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

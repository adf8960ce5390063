"""Simulated annealing that moves single operations."""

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

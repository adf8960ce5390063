"""Reads and writes problems and plans, as JSON, as tables and as job shop files.

A reader only turns text into records. It leaves the rules of the model to validation, so every
format is judged alike and reports all its errors at once. Numbers survive a round trip exactly. A
plan file carries notes on what was planned, which lets a reader tell a planner's edit from digits
that a spreadsheet has lost.

Begin with `json_problem.py`. For plans, read `json_plan.py`, and then `plan_notes.py` and
`plan_edits.py`, which the readers in `tables/` share. `files.py` decodes text, and `writing.py`
replaces files safely.
"""

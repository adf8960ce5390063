"""Presents results to people: as text, DataFrames, a workbook, a chart and an HTML page.

Every report is derived from the evaluated plan and never from the engine's arrays, so all reports
agree with the cost that the user sees. The work is done in three steps:

1. `aps._evaluation` gives each operation its exact times and its position in its machine's queue.
2. `jobs.py` lists each machine's work, `load.py` adds it up by week, and `aps._explain` says why
   orders are late. `review.py` gathers these for the page and the workbook. `buying.py` adds up the
   purchases by item and week. `batches.py`, `tanks.py`, `waits.py` and `people.py` work out the
   fill of loads, the use of tanks, the latest starts and the work lists.
3. `summary.py` writes the text, `spreadsheets.py` the tables of `tables.py`, `dispatch_tables.py`
   and `process_tables.py`, and `chart.py` the static chart. `page_data.py`, `page_schedule.py` and
   `page.py` make the page, which the scripts in `assets/` draw.

Begin with `summary.py`. Four modules stand apart: `comparison.py` compares scenarios, `progress.py`
reports on a running search, and `understood.py` and `figures.py` write what `aps inspect` shows.
"""

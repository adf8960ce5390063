"""Decides which sheet is which table and which column is which, before any row is read.

Exports name the same thing in many ways, and a column that is silently misread gives a wrong plan.
So recognition ranks the evidence: the user's mapping comes first, then a name that the schema
lists, then the words of a name, and last the values in a column. A guess gets a warning, and so
does anything unused that could change the plan.

Begin with `survey.py`, which runs the passes in this order:

1. `unit_rows.py` merges a row of units into the headings above it.
2. `sheets.py` matches sheets to tables by the evidence of `sheet_clues.py`, and `headers.py` finds
   each sheet's heading row.
3. `settings.py` reads the settings, since they govern how other cells are read.
4. For each table, `columns.py` assigns the columns, `matrices.py` recognises headings that are
   names of machines or families, and `unit_columns.py` finds the unit of each duration.
   `labels.py` finds the columns of the orders that pass through to the plan.
5. `ambiguous.py` and `batches.py` read headings such as "Operator" and "Capacity" where the other
   tables show their meaning, and `rosters.py` does so for sheets of people, skills and tanks.
6. `unsupported.py` reports missing columns, and `unused.py` reports what was not read.

A heading is looked up in two vocabularies. `spellings.py` compares the whole heading with the
schema's synonyms. `words.py` reduces it to standard words, which `meanings.py` compares with each
column's keywords. `samples.py` describes the values under a heading, and `source.py` is the record
of what was decided for one sheet.
"""

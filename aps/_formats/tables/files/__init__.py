"""Reads files and DataFrames as sheets of raw cells, and writes rows to files.

Each kind of source becomes the same `Sheet`, so later passes need not know where a cell came from.
A reader keeps what would otherwise be misread silently: an error such as #REF! becomes a `Broken`
cell, not an empty one. The readers of files also refuse one that would fill the memory.

Begin with `folders.py`, which picks the files of a folder. It gives text to `csv_files.py`, and
workbooks to `workbooks.py`, which chooses among `xlsx_in.py`, `xls_in.py` and `ods_in.py` by the
file's bytes. `frames.py` reads DataFrames. `csv_files.py` and `xlsx_out.py` do the writing.
"""

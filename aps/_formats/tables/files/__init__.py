"""Files and DataFrames as sheets of cells, and back."""

"""Says which sheet is which table, and which column is which, by names and by values."""

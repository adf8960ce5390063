"""The solvers that aps is measured against."""

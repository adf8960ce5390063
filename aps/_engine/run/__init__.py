"""A solve from end to end: the first plan, who runs which stage, and the finish."""

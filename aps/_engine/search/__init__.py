"""The heuristic searches, which find good schedules where CP-SAT is too slow.

`anneal/` is simulated annealing for any cost, and `dispatch/` makes the starts from which it
begins. Where only the makespan costs, `tabu/` replaces both, or `lists/` if the work shares
resources. The runs of each search breed in the population of `population.py`. Numba compiles the
inner loops. Begin with `anneal/`, which serves most problems.
"""

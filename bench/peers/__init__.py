"""The solvers that `aps` is measured against: a textbook CP-SAT model, and PyJobShop.

They show what a user would get from the usual open tools. `plain_cpsat.py` and `job_shop.py` each
have `covers`, which says whether the solver can state a problem, and `solve`. Both take their
operations from `verification`, not from the engine. `pools.py` finds the identical machines that
PyJobShop is given as one resource, and `scope.py` names the rules that neither states.
"""

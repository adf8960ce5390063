"""Lower bounds that hold where CP-SAT cannot take the whole problem."""

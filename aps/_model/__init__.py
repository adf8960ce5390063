"""What a problem, a plan and a result are, and what makes a problem valid."""

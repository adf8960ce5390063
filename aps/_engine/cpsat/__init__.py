"""The CP-SAT interval model, for a whole problem or a part of one."""

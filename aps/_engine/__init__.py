"""Problem in, plan out. docs/engine.md gives the overview."""

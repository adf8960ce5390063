"""The public functions. They check their arguments, and every plan that the engine gives."""

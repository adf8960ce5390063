"""An earlier plan against today's problem: what it says, and what of it has happened."""

"""The compiled local searches."""

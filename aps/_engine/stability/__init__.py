"""Staying near a previous plan."""

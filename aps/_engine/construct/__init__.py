"""Schedules made and retimed in plain Python, on any grid and under every rule."""

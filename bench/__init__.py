"""Measures aps against its peers: python -m bench. Needs the `bench` extra."""

"""Ballots and results as files."""

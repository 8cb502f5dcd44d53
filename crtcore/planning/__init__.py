"""Judging a design before it is run."""

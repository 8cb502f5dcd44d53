"""Allocation and outcomes → Analysis."""

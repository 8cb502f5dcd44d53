"""Clustering → Allocation."""

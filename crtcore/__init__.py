"""Cluster-randomized trials with spillover across cluster borders."""

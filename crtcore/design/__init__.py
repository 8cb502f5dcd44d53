"""Site → Clustering."""

"""What lets others trust a draw: its fingerprint, its log, and redoing it."""

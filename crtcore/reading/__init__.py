"""File → Table → Site."""

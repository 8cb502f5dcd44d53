"""Trial ↔ file. docs/trial-format.md describes the format."""

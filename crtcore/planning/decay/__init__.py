"""Learning how fast spillover fades (γ), from pilot data or from a ring design."""

"""Figures, plans and targets in words, the same wherever they are shown."""

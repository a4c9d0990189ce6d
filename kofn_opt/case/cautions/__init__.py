"""Warnings about a case that is valid but may not be what was meant."""

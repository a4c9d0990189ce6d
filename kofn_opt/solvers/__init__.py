"""Solvers: (fleet, plan) -> Performance. They know nothing of money."""

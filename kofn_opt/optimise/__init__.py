"""Searches for the cheapest plan. They see a solver only through its protocol."""

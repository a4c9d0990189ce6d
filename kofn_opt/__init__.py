"""The cheapest maintenance plan for a fleet of k-out-of-N systems."""

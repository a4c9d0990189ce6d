"""What is asked of a search: the cheapest plan, a front, the runners-up, or the best within reach."""

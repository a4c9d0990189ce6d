"""The search: a quick model proposes plans, and the solver runs those that promise most."""

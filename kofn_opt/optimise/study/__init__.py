"""The Optuna study of a search: its trials, the database that keeps them, and who runs them."""

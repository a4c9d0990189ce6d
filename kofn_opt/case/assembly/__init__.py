"""Checked tables to the model's values."""

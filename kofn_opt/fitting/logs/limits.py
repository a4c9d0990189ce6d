"""Sizes beyond which a log is refused. All lie well above real use; docs/methods/limits.md lists them."""

MAX_LOG_BYTES = 250_000_000
MAX_COUNT = 10**9  # units on one row

"""Single periods, the fleet's availability and the years ahead, on the event kernel. See docs/risk.md."""

"""Methods that use no guide: they prove a plan optimal, and they search with a solver that has none."""

"""Studies made of many plans or many cases: sweeps, sensitivity, batches and the decision report."""

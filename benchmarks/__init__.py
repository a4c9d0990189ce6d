"""Measurements behind performance.md and accuracy.md in docs/methods. Run each as `python -m benchmarks.NAME`."""

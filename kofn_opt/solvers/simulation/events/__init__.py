"""The kernel for every fleet: one event for each failure, visit, repair and delivery.

Every next event is found in a tree or a heap, so its cost grows only with the logarithm of the numbers of
systems and part types. Visits that would find nothing to do are no events at all.
"""

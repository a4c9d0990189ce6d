"""The kernel for every fleet: one event for each failure, visit, call-out, repair and delivery.

Every next event is found in a tree or a heap, so its cost grows only with the logarithm of the numbers of
sites, systems and part types. Visits that would find nothing to do are no events at all.

Throughout, `w` is the `World`, and the other arguments are row numbers: `s` of a system, `p` of a position,
`c` of a clock within its system, `item` of a part type and `point` of a stock point.
"""

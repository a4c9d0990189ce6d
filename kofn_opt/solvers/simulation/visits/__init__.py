"""The kernel for the paper's process with any lives, repair times and part types.

It draws a visit's removals in one go, so it is several times as fast as the event kernel where visits are busy.
"""

"""Finding the earliest of many times.

A tournament tree has its n leaves at n to 2n - 1, and in node i the earlier of nodes 2i and 2i + 1. It
serves times that change; a binary heap serves those that only come and go.
"""

from typing import Any

from kofn_opt.solvers.simulation.compiling import step


@step
def set_time(tree: Any, leaf: int, time: float) -> None:
    node, index = (len(tree) >> 1) + leaf, leaf
    tree[node].time = time
    while node > 1:
        rival = tree[node ^ 1]
        index = rival.index if rival.time < time else index
        time = min(rival.time, time)
        node >>= 1
        tree[node].time, tree[node].index = time, index


@step
def rebuild(tree: Any) -> None:
    """After the times of many leaves were changed."""
    leaves = len(tree) >> 1
    for leaf in range(leaves):
        tree[leaves + leaf].index = leaf
    for node in range(leaves - 1, 0, -1):
        earlier = tree[2 * node + (tree[2 * node + 1].time < tree[2 * node].time)]
        tree[node].time, tree[node].index = earlier.time, earlier.index


@step
def push(heap: Any, size: int, time: float, part: int, kind: int) -> None:
    """Add to the heap in the first `size` places."""
    place = size
    while place and heap[(place - 1) >> 1].time > time:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place].time, heap[place].part, heap[place].kind = time, part, kind


@step
def drop_first(heap: Any, size: int) -> None:
    """Take the earliest from the heap, whose size becomes `size`."""
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and heap[child + 1].time < heap[child].time
        if heap[child].time >= heap[size].time:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = heap[size]

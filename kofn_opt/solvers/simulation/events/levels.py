"""How close the fleet is to a rare loss. `ladders.py` explains the levels and sets them.

A path at level n stands for 2^-n of a run. The first path is a plain simulation too, and scores what is common.
"""

from kofn_opt.solvers.simulation.compiling import step
from kofn_opt.solvers.simulation.events.records import World


@step
def weight(w: World) -> float:
    return float(1 / (1 << w.state[0].level))


@step
def is_first_path(w: World) -> bool:
    return bool(w.state[0].floor == 0)


@step
def climb(w: World, ladder: int, rungs: int, before: int, after: int) -> None:
    """A count that has a ladder of levels went from `before` to `after`."""
    if not w.rules[0].splits:
        return
    old, new = ladder + min(before, rungs - 1), ladder + min(after, rungs - 1)
    if new > old:
        w.crossings[new, 0] += 1
        w.crossings[new, 1] += weight(w)
    if w.ladders[old] != w.ladders[new]:
        state = w.state[0]
        w.at_level[w.ladders[old]] -= 1
        w.at_level[w.ladders[new]] += 1
        state.top_level = max(state.top_level, w.ladders[new])
        while not w.at_level[state.top_level]:
            state.top_level -= 1


@step
def count_unavailable(w: World, index: int, away: int, unremoved: int) -> None:
    """Add to a part type's components in the pipeline, and to the bad ones that are still installed."""
    part, stock = w.parts[index], w.stocks[index]
    before = stock.away + part.counts_unremoved * stock.unremoved
    stock.away += away
    stock.unremoved += unremoved
    climb(w, part.type_ladder, part.type_rungs, before, stock.away + part.counts_unremoved * stock.unremoved)

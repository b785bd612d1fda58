"""Mending what an ant has changed in a tour, and taking it all back."""

from mmasflow.base.arrays import Cities
from mmasflow.base.jit.compiled import inline
from mmasflow.components.search.dont_look_bits import pop
from mmasflow.components.search.lk.chains import ROOM_FOR_CHAIN, Workspace, run_chain
from mmasflow.components.search.lk.linked_tour import flatten_if_crowded, link, retrace
from mmasflow.components.search.lk.undo import copy_segments, unwind

SLACK = 100  # segments that an ant may add before the tour is flattened


@inline
def repair(workspace: Workspace, source: Cities, gain: int) -> tuple[int, bool]:
    """Run chains from the active cities' new edges. Also says whether the tour was flattened."""
    tour, flattened = workspace.tour, False
    city = pop(workspace.active)
    while city >= 0:
        # A gain of exactly 0 nearly always means that the repair has led back to the source.
        if gain != 0 and workspace.undo.size[0] < len(workspace.undo.entries) - ROOM_FOR_CHAIN:
            for side in range(2):
                other = link(tour, city, side)
                if other != source[city, 0] and other != source[city, 1]:
                    found = run_chain(workspace, city, side)
                    if found:
                        gain += found
                        flattened |= flatten_if_crowded(tour, SLACK)
                        break
        city = pop(workspace.active)
    return gain, flattened


@inline
def take_back(workspace: Workspace, flattened: bool) -> None:
    """To when the undo log was empty, and the ant's copy of the segments was made."""
    unwind(workspace.undo, workspace.tour, 0)
    if flattened:
        retrace(workspace.tour)
    else:
        copy_segments(workspace.undo.segments[1], workspace.tour.segments)

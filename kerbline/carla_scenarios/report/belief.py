"""Where what the driver believed departs from what was there."""

from typing import NamedTuple

import numpy as np

from kerbline.agent.recording.messages import BELIEF_REACH, Tick
from kerbline.perception.grid import FIRST_ID
from kerbline.scene.actors import ID, YAW, Actors, X, Y
from kerbline.scene.geometry import Array

_SAME_PLACE, _SAME_HEADING = 0.15, 0.1  # m, rad
_SAME_THING = 2.5
"""m within which a track is taken to be of an actor, whatever its id."""


class Belief(NamedTuple):
    ghosts: Array
    """Rows of an `Actors` table: the tracks that lie on no actor."""
    unseen: Array
    """By true actor, whether no track stands for it."""
    track_ids: Array
    """By true actor, the id of the track that lies on it, or NaN."""


def belief_of(tick: Tick, truth: Array, named: list[int], ids_are_true: bool) -> Belief:
    believed = tick.believed
    if believed is None:
        return Belief(Actors.of().table, np.zeros(len(truth), dtype=bool), truth[:, ID])
    tracks = believed.table
    apart = np.hypot(truth[:, None, X] - tracks[:, X], truth[:, None, Y] - tracks[:, Y])
    lies_on = (apart < _SAME_PLACE) & (np.abs(np.sin(truth[:, None, YAW] - tracks[:, YAW])) < _SAME_HEADING)
    is_static = tracks[:, ID] <= FIRST_ID
    stands_for = ((apart < _SAME_THING) & ~is_static) | (ids_are_true & (truth[:, None, ID] == tracks[:, ID]))
    is_far = np.hypot(truth[:, X] - tick.ego.x, truth[:, Y] - tick.ego.y) > BELIEF_REACH - _SAME_THING
    is_shown = ~lies_on.any(axis=0) & (~is_static | np.isin(tracks[:, ID], named))
    ids = np.where(is_far & ids_are_true, truth[:, ID], np.nan)
    actors, on_them = np.nonzero(lies_on)
    ids[actors] = tracks[on_them, ID]
    return Belief(tracks[is_shown], ~stands_for.any(axis=1) & ~is_far, ids)

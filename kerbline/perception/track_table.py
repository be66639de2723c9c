"""The tracker's memory is a table with a row for each track: an `Actor`'s columns, then these."""

from kerbline.scene.actors import Actor

STILL = 0.25
"""m/s. Anything slower stands."""
DRIVES = 1.5
"""m/s. Anything faster has been seen to move by itself."""

ACTOR = len(Actor._fields)
SPEED, ACCELERATION, STILL_FOR, HAS_MOVED = range(ACTOR, ACTOR + 4)
"""As in `Tracks`."""
UNSEEN_FOR, AGE, EVIDENCE, SHOWN, SOURCE_ID = range(ACTOR + 4, ACTOR + 9)
"""Seconds since the last detection, and those of them that count towards forgetting; the sum of the detections'
confidence; 1 once the track is handed on; the id that its last detection had."""
VOTES = ACTOR + 9
"""The first of four columns, one for each known kind."""
MOTION = VOTES + 4
"""From here on the columns belong to whatever estimates the motion."""

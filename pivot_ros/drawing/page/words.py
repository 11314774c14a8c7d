"""The plain sentences that say why an object is or is not a mover and an obstacle."""

from __future__ import annotations

from pivot_ros.pipeline.results import Cause, Reason

# The page puts the name of a ghost's parent in place of {parent}.
REASON_SENTENCES = {
    Reason.NONE: "It travels over the ground as a real object does.",
    Reason.STILL: "It stands still, or is too slow to tell from something that does.",
    Reason.INCONSISTENT_MOTION: (
        "Its Doppler says that it moves, but it does not get anywhere, as with a fan or spray."
    ),
    Reason.UNINFORMATIVE_DOPPLER: (
        "Its place drifts, but its Doppler fits a still thing, such as a glint that slides along a wall."
    ),
    Reason.IMPLAUSIBLE_SHAPE: "Its points form a band that is too wide for anything that travels this way.",
    Reason.NOT_DOMINANT: "Its echoes are too few, too weak or too new to stand out from the clutter.",
    Reason.GHOST: "It looks like a ghost: an echo of {parent} that reached the radar by a detour.",
}

CAUSE_SENTENCES = {
    Cause.UNKNOWN: "No cause was recorded.",
    Cause.MOVING: "Every mover is an obstacle.",
    Cause.STOPPED: "It was seen to move, and now stands here.",
    Cause.HELD: "It was seen to stop here and not to leave. This radar does not report still things.",
    Cause.OCCUPIED: "It stands where the map has found something solid.",
    Cause.DOUBTFUL: "It may yet be a real mover, and hiding it would be the greater risk.",
    Cause.UNMAPPED: "It is still, and no map covers this place to show that it is clear.",
    Cause.GHOST: "It is most likely a reflection, with nothing at this place.",
    Cause.CLUTTER: "It seems to move, but is most likely clutter.",
    Cause.UNOCCUPIED: "It is still, and the map has found nothing solid here.",
    Cause.OTHER_HEIGHT: "It is measured overhead or flat on the ground, so it can be passed.",
    Cause.NEVER_MOVED: "It has never moved, and the setting moving.obstacles asks only for what has.",
}

"""One scan, from the bodies and the scenery to measured points."""

from __future__ import annotations

from pivot_ros.core.arrays import Vectors
from pivot_ros.simulation.radar.background import Scatterers, false_alarms, ground_clutter, scenery_echoes
from pivot_ros.simulation.radar.bodies import Bodies, body_echoes
from pivot_ros.simulation.radar.echoes import Returns, measure
from pivot_ros.simulation.radar.ghosts import double_bounces, multipath, side_lobes
from pivot_ros.simulation.radar.occlusion import visibility
from pivot_ros.simulation.radar.sensor import Random, View


def scan(random: Random, view: View, bodies: Bodies, scenery: Scatterers, mirrors: Vectors) -> Returns:
    """`mirrors` has a row of two ends for each rail or wall. Only bodies have images, and hide things."""
    of_bodies = body_echoes(random, view, bodies)
    direct = of_bodies.join(scenery_echoes(random, view, scenery), ground_clutter(random, view))
    chance = visibility(view, direct.ray, bodies)
    is_seen = random.random(len(direct)) < chance
    seen, body_rows = direct[is_seen], slice(len(of_bodies))
    others = [false_alarms(random, view)]
    if view.radar.multipath:
        others.append(multipath(random, view, of_bodies, chance[body_rows], mirrors, bodies))
    if view.radar.double_bounce:
        others.append(double_bounces(random, view, of_bodies[is_seen[body_rows]]))
    if view.radar.side_lobes:
        others.append(side_lobes(random, view, seen))
    return measure(random, view, seen.join(*others))

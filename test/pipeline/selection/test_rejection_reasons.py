"""One scene for each reason to reject a track that seems to move."""

from collections import Counter

from small_scenes import along, box, car, ids_along, near, run, wall

from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.results import Reason

REAL, IMAGE, VELOCITY = (20, 2), (20, 14), (8, 0)  # mirrored in y = 8


def usual_reason(results, start, velocity=(0, 0), radius=4.0):
    """The commonest verdict on the tracks along a path. NONE means that they are reported as moving."""
    found = [near(result, along(start, velocity, result.window.time), radius) for result in results]
    reasons = Counter(Reason(reason) for objects in found for reason in objects.reason)
    assert reasons, "nothing was tracked there"
    return reasons.most_common(1)[0][0]


def mirrored_pair(rng, t):
    return [car(rng, REAL, VELOCITY, t, rcs=10.0), car(rng, IMAGE, VELOCITY, t, count=8, rcs=0.0)]


def test_a_mirror_image_behind_a_wall_is_a_ghost_and_the_real_car_stays(seed):
    results = run(lambda rng, t: [*mirrored_pair(rng, t), wall(rng, (0, 8), (60, 8), 250)], 12, seed)[2:]
    assert usual_reason(results, IMAGE, VELOCITY) == Reason.GHOST
    assert not any(result.point_moving[14:].any() for result in results)
    assert len(ids_along(results, REAL, VELOCITY)) == 1


def test_the_same_pair_without_a_wall_is_two_cars(seed):
    results = run(mirrored_pair, 12, seed)[2:]
    assert len(ids_along(results, REAL, VELOCITY) | ids_along(results, IMAGE, VELOCITY)) == 2


def test_a_fan_with_doppler_that_goes_nowhere_is_inconsistent(seed):
    def scene(rng, t):
        fan = box(rng, (20, 0), (3, 0), count=6, size=(1, 1))
        fan.doppler_error = rng.normal(0, 0.6, 6)
        return [fan]

    assert usual_reason(run(scene, 24, seed), (20, 0)) == Reason.INCONSISTENT_MOTION


def test_a_bright_spot_that_keeps_pace_abeam_is_no_mover(seed):
    def scene(rng, t):
        return [box(rng, along((0, 6), (3, 0), t), count=36, size=(1.5, 0.4))]

    results = run(scene, 48, seed, own_velocity=(3, 0))[8:]
    assert usual_reason(results, (0, 6), (3, 0)) not in (Reason.NONE, Reason.GHOST)
    assert not any(result.objects.moving.any() for result in results)


def test_a_band_far_wider_than_a_vehicle_has_an_implausible_shape(seed):
    whole = {"tracker.shape.across": 3.0, "tracker.birth.tile": 20.0}  # so that it is one track

    def scene(rng, t):
        return [car(rng, (30, 0), (8, 0), t, count=20, size=(1, 12))]

    results = run(scene, 10, seed, load_settings(overrides=whole))[2:]
    assert usual_reason(results, (30, 0), (8, 0)) == Reason.IMPLAUSIBLE_SHAPE


def test_a_few_shifted_points_in_a_hedge_are_not_dominant(seed):
    def scene(rng, t):
        few = car(rng, (6, 0), (6, 0), t, count=4 if t < 0.5 else 1)
        return [few, box(rng, (18, 0), count=90, size=(30, 1.2))]

    assert usual_reason(run(scene, 14, seed)[6:], (6, 0), (6, 0)) == Reason.NOT_DOMINANT


def test_a_far_car_is_withheld_only_where_the_user_sets_a_reach(seed):
    def scene(rng, t):
        return [car(rng, (110, 0), (10, 0), t, count=4)]

    unlimited, limited = (
        run(scene, 12, seed, load_settings("automotive-sparse", overrides=changes))[4:]
        for changes in ({}, {"moving.reach": 60.0})
    )
    assert usual_reason(unlimited, (110, 0), (10, 0)) == Reason.NONE
    assert usual_reason(limited, (110, 0), (10, 0)) == Reason.NOT_DOMINANT

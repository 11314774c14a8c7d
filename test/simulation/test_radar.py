"""Each effect of the radar model against a calculation that shares no code with it."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize_scalar

from pivot_ros.simulation.radar import background, echoes, ghosts
from pivot_ros.simulation.radar.background import Scatterers
from pivot_ros.simulation.radar.bodies import CAR, FACE_DEPTH, LORRY, PEDESTRIAN, UNDERBODY_SHARE, Bodies
from pivot_ros.simulation.radar.model import scan
from pivot_ros.simulation.radar.occlusion import transmission
from pivot_ros.simulation.radar.sensor import Radar, View

MANY = 20_000
EXACT = Radar(0.1, 0.0, 0.0, 0.0, points=MANY, detection=1.0, false_alarms=0.0, near=100.0)
SPECK = CAR._replace(length=1e-6, width=1e-6, rcs=30.0, swinging=0.0)
HERE, OWN_VELOCITY = 3 - 2j, 9 + 1j
MIRRORED = (echoes.MIRROR, echoes.MIXED_AT_PARENT, echoes.MIXED_AT_IMAGE)


def thing(body, place, velocity=0j, yaw=0.0, yaw_rate=0.0):
    """`place` is counted from the radar."""
    return body, HERE + place, complex(velocity), yaw, yaw_rate


def posts(*places, height=0.0):
    count = len(places)
    position = HERE + np.array(places, complex)
    return Scatterers(position, np.full(count, MANY), np.zeros(count), np.full(count, height))


def look(*things, scenery=None, mirrors=(), velocity=OWN_VELOCITY, yaw=0.0, seed=0, **radar):
    view = View(EXACT._replace(**radar), HERE, velocity, yaw)
    things = things or [thing(SPECK._replace(points=0.0), 1000)]
    bodies = Bodies.of(np.arange(len(things)), *map(np.array, zip(*things, strict=True)))
    mirrors = HERE + np.array(mirrors, complex).reshape(-1, 2)
    return scan(np.random.default_rng(seed), view, bodies, scenery or posts(), mirrors)


def of(returns, origin):
    return returns[returns.origin == origin]


def by(returns, path):
    return returns[returns.path == path]


def rate_of(length, step=1e-3):
    return (length(step) - length(-step)) / (2 * step)


def mean_power(rcs):
    return 10 * np.log10(np.mean(10 ** (rcs / 10)))


@pytest.mark.parametrize("yaw", [0.0, 0.5, np.pi / 2, 2.5, 4.0])
def test_points_lie_where_rays_first_meet_the_body(yaw):
    """The reference casts evenly spaced rays, and walks along each until it is inside."""
    place, half = 40 + 10j, np.array([CAR.length, CAR.width]) / 2
    bearings, ranges = np.angle(place) + np.linspace(-0.07, 0.07, 600), abs(place) + np.arange(-3, 3, 0.004)
    grid = (np.exp(1j * bearings)[:, None] * ranges - place) * np.exp(-1j * yaw)
    inside = (np.abs(grid.real) < half[0]) & (np.abs(grid.imag) < half[1])
    hits = grid[np.arange(len(grid)), inside.argmax(axis=1)][inside.any(axis=1)]

    points = of(look(thing(CAR._replace(swinging=0.0), place, yaw=yaw)), 0).position
    local = (points - place) * np.exp(-1j * yaw)
    assert (np.abs(np.c_[local.real, local.imag]) <= half + 1e-9).all()
    assert np.median(np.abs(local[::10, None] - hits).min(axis=1)) < FACE_DEPTH
    assert abs(local.mean() - (1 - UNDERBODY_SHARE) * hits.mean()) < FACE_DEPTH


def test_a_few_points_come_from_the_underbody_and_are_weaker():
    own = of(look(thing(LORRY._replace(swinging=0.0), 30)), 0)
    far_half = own.position.real > 30
    assert far_half.mean() == pytest.approx(UNDERBODY_SHARE / 2, rel=0.1)
    assert mean_power(own.rcs[far_half]) == pytest.approx(LORRY.rcs - 6, abs=0.3)


def test_points_thin_out_with_the_angle_that_the_body_fills():
    counts = [len(of(look(thing(CAR, distance), near=10.0), 0)) for distance in (20, 40, 80)]
    angles = np.arctan(CAR.width / 2 / np.array([10, 20, 40, 80]))
    assert counts == pytest.approx(MANY * angles[1:] / angles[0], rel=0.06)


def test_a_body_is_missed_as_a_whole_and_gives_one_plot_at_most():
    clouds = [len(of(look(thing(CAR, 30), points=50, detection=0.7, seed=s), 0)) for s in range(400)]
    plots = [len(of(look(thing(CAR, 30), points=1, plots=True, seed=s), 0)) for s in range(20)]
    assert np.mean(np.array(clouds) > 0) == pytest.approx(0.7, abs=0.07)
    assert min(count for count in clouds if count) > 25
    assert set(plots) == {1}


def test_a_turning_body_has_the_range_rate_of_each_of_its_points():
    place, velocity, yaw_rate = 12 + 9j, 4 - 6j, 0.7
    own = of(look(thing(LORRY._replace(swinging=0.0), place, velocity, 1.0, yaw_rate)), 0)
    arm = own.position - place
    rate = rate_of(lambda t: abs(place + (velocity - OWN_VELOCITY) * t + arm * np.exp(1j * yaw_rate * t)))
    np.testing.assert_allclose(own.doppler, rate, atol=1e-4)


def test_the_near_wheels_have_the_doppler_of_rolling():
    own = of(look(thing(CAR, 60 + 3j, velocity=10), velocity=0j), 0)
    speed = own.doppler / np.cos(np.angle(own.position))
    tyres = np.abs(speed - 10) > 1e-6
    radius, heights = 0.3, np.linspace(0, 0.6, 1000)
    rolling = 10 / radius * heights  # it turns about the point that touches the road
    assert tyres.mean() == pytest.approx(CAR.swinging, rel=0.1)
    assert stats.ks_2samp(speed[tyres], rolling).pvalue > 0.01
    assert set(own.position[tyres].round(2)) == {58.65 + 2.19j, 61.35 + 2.19j}


def test_limbs_spread_the_doppler_most_along_the_walk():
    away, across = (of(look(thing(PEDESTRIAN, 50, v), velocity=0j), 0).doppler for v in (1.5, 1.5j))
    assert away.mean() == pytest.approx(1.5, abs=0.03)
    assert away.var() == pytest.approx(PEDESTRIAN.swinging * 3.0**2 / 12, rel=0.05)
    assert 0.1 < across.std() < away.std() / 3


def test_transmission_agrees_with_walking_along_each_ray():
    random = np.random.default_rng(0)
    places, start, end = (random.uniform(-20, 20, (count, 2)) @ [1, 1j] for count in (8, 300, 300))
    body = np.array([LORRY._replace(opacity=opacity) for opacity in random.random(8)])
    bodies = Bodies.of(np.arange(8), body, places, 0 * places, random.uniform(0, 7, 8), np.zeros(8))
    expected = np.ones(300)
    for place, yaw, opacity in zip(places, bodies.yaw, bodies.opacity, strict=True):
        local = (np.linspace(start, end, 5000) - place) * np.exp(-1j * yaw)
        inside = (np.abs(local.real) < LORRY.length / 2) & (np.abs(local.imag) < LORRY.width / 2)
        expected *= 1 - opacity * (inside.any(axis=0) & ~inside[0] & ~inside[-1])
    assert 0.3 < np.mean(expected < 1) < 0.9
    np.testing.assert_allclose(transmission(start, end - start, bodies), expected)


@pytest.mark.parametrize(("between", "share"), [([], 1.0), ([CAR], 0.5), ([CAR, CAR], 0.25), ([LORRY], 0.0)])
def test_bodies_hide_movers_and_scenery_by_their_opacity(between, share):
    others = [thing(body, 15 + 15 * number) for number, body in enumerate(between)]
    returns = look(thing(CAR, 60), *others, scenery=posts(80 + 1.5j))
    assert len(of(returns, 0)) / MANY == pytest.approx(share, abs=0.02)
    assert len(of(returns, echoes.STILL)) / MANY == pytest.approx(share, abs=0.02)


@pytest.mark.parametrize(
    ("distance", "degrees", "seen"),
    [(50, 149, True), (50, 151, False), (50, 31, True), (50, 29, False), (101, 90, False), (0.4, 90, False)],
)
def test_the_field_of_view_turns_with_the_radar(distance, degrees, seen):
    place = distance * np.exp(1j * np.radians(degrees))
    returns = look(thing(SPECK, place), scenery=posts(place), yaw=np.pi / 2, half_view=np.radians(60))
    assert bool(len(of(returns, 0))) == bool(len(of(returns, echoes.STILL))) == seen


RAIL, TARGET, TARGET_VELOCITY = (-5 + 6j, 60 + 14j), 35 + 1j, -12 + 3j


def fermat(time=0.0):
    """The length of the shortest path over the rail, and its bounce point."""
    radar, target = OWN_VELOCITY * time, TARGET + TARGET_VELOCITY * time

    def length(share):
        bounce = np.interp(share, [0, 1], RAIL)
        return abs(bounce - radar) + abs(target - bounce)

    best = minimize_scalar(length, bounds=(0, 1), method="bounded", options={"xatol": 1e-10})
    return best.fun, np.interp(best.x, [0, 1], RAIL)


def mirrored(*others, mirrors=(RAIL,), **radar):
    return look(thing(SPECK, TARGET, TARGET_VELOCITY), *others, mirrors=mirrors, multipath=0.5, **radar)


@pytest.mark.parametrize(
    ("path", "bounces", "arrives_by_rail"),
    [(echoes.MIRROR, 2, True), (echoes.MIXED_AT_PARENT, 1, False), (echoes.MIXED_AT_IMAGE, 1, True)],
)
def test_multipath_follows_fermats_principle(path, bounces, arrives_by_rail):
    def half_trip(time):
        straight = abs(TARGET + (TARGET_VELOCITY - OWN_VELOCITY) * time)
        return (bounces * fermat(time)[0] + (2 - bounces) * straight) / 2

    returns = mirrored()
    ghost, arrival = by(returns, path), fermat()[1] if arrives_by_rail else TARGET
    assert len(ghost) / MANY == pytest.approx(0.5, abs=0.02)
    assert set(ghost.origin) == {echoes.GHOST}
    np.testing.assert_allclose(ghost.position, half_trip(0) * arrival / abs(arrival), atol=1e-4)
    np.testing.assert_allclose(ghost.doppler, rate_of(half_trip), atol=1e-4)
    assert mean_power(of(returns, 0).rcs) - mean_power(ghost.rcs) == pytest.approx(4 * bounces, abs=0.2)


def test_a_mirror_needs_the_bounce_point_on_it_and_both_ends_on_one_side():
    bounce, step = fermat()[1], (RAIL[1] - RAIL[0]) / 1000
    assert len(of(mirrored(mirrors=[(bounce - step, bounce + step)]), echoes.GHOST))
    for segment in ((RAIL[0], bounce - step), (bounce + step, RAIL[1]), (20 - 30j, 21 + 30j), (-9j, 9j)):
        assert not len(of(mirrored(mirrors=[segment]), echoes.GHOST))


@pytest.mark.parametrize(
    ("blocked", "opacity", "shares"),
    [
        ("straight", 1.0, [1, 0, 0]),
        ("to the rail", 1.0, [0, 0, 0]),
        ("from the rail", 1.0, [0, 0, 0]),
        ("from the rail", 0.75, [0.25, 0.5, 0.5]),
    ],
)
def test_each_leg_of_a_path_can_be_blocked(blocked, opacity, shares):
    bounce = fermat()[1]
    place = {"straight": TARGET, "to the rail": bounce, "from the rail": bounce + TARGET}[blocked] / 2
    returns = mirrored(thing(CAR._replace(points=0.0, opacity=opacity), place))
    assert [len(by(returns, path)) / (0.5 * MANY) for path in MIRRORED] == pytest.approx(shares, abs=0.03)


def test_a_parent_out_of_view_leaves_only_its_mirror_image():
    returns = mirrored(yaw=np.angle(fermat()[1]), half_view=0.2)
    assert set(returns.path[returns.origin != echoes.CLUTTER]) == {echoes.MIRROR}


def test_a_double_bounce_has_twice_the_range_and_rate_and_obeys_the_radar_equation():
    place, velocity = 12 + 5j, 3 - 1j
    returns = look(thing(SPECK._replace(rcs=20.0), place, velocity), double_bounce=1.0)
    ghost = by(returns, echoes.DOUBLE_BOUNCE)
    np.testing.assert_allclose(ghost.position, 2 * place, atol=1e-4)
    four_legs = rate_of(lambda time: 4 * abs(place + (velocity - OWN_VELOCITY) * time))
    np.testing.assert_allclose(ghost.doppler, four_legs / 2, atol=1e-4)

    target, own = 10 ** (of(returns, 0).rcs.max() / 10), 10 ** (ghosts.OWN_RCS / 10)
    sphere, far_sphere = 4 * np.pi * 13**2, 4 * np.pi * 26**2
    received = 1 / sphere * target / sphere * own / sphere * target / sphere
    assert 10 ** (ghost.rcs.max() / 10) / far_sphere**2 == pytest.approx(received, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("body", "distance", "seen"), [(CAR, 6, True), (CAR, 45, False), (PEDESTRIAN, 10, False)]
)
def test_only_near_strong_bodies_bounce_twice(body, distance, seen):
    returns = look(thing(body, distance), double_bounce=1.0)
    share = len(by(returns, echoes.DOUBLE_BOUNCE)) / len(of(returns, 0))
    assert share > 0.5 if seen else share < 0.001


def test_side_lobes_of_strong_echoes_keep_the_range_and_the_raw_range_rate():
    returns = look(scenery=posts(30 + 40j), side_lobes=1.0)
    ghost = by(returns, echoes.SIDE_LOBE)
    np.testing.assert_allclose(np.abs(ghost.position), 50)
    np.testing.assert_allclose(ghost.doppler, rate_of(lambda t: abs(30 + 40j - OWN_VELOCITY * t)), atol=1e-4)
    assert set(np.angle(ghost.position / (30 + 40j), deg=True).round(6)) == {-20, 20}
    needed = 10 ** ((ghosts.WEAKEST + ghosts.SIDE_LOBE_LOSS - background.SCENERY_RCS) / 10)
    assert len(ghost) / MANY == pytest.approx(stats.expon.sf(needed), rel=0.12)


def test_ground_clutter_is_weak_still_and_near():
    ground = look(ground_clutter=MANY, half_view=1.0)
    still = np.abs(ground.doppler - rate_of(lambda t: abs(ground.position - OWN_VELOCITY * t), 1e-6)) < 1e-4
    assert still.sum() == len(ground) - 1 == pytest.approx(MANY, rel=0.03)
    assert set(ground.origin) == {echoes.CLUTTER}
    assert np.mean(np.abs(ground.position) < 20.5) == pytest.approx(1 - np.exp(-2), abs=0.01)
    assert mean_power(ground.rcs) < PEDESTRIAN.rcs - 10


def test_false_alarms_fill_every_cell_of_range_bearing_and_doppler_alike():
    alarms = look(false_alarms=MANY, half_view=1.0, doppler_span=25.0, yaw=2.0)
    cells = np.c_[np.abs(alarms.position), np.angle(alarms.position), alarms.doppler]
    counts, _ = np.histogramdd(cells, 4, [(0.5, 100), (-1, 1), (-25, 25)])
    assert counts.sum() == len(alarms) == pytest.approx(MANY, rel=0.03)
    assert stats.chisquare(counts.ravel()).pvalue > 0.01


def test_an_overhead_thing_has_its_slant_range_and_rate_until_it_leaves_the_beam():
    def slant(time):
        return np.linalg.norm([20 - OWN_VELOCITY.real * time, 4 - OWN_VELOCITY.imag * time, 5])

    bridge = of(look(scenery=posts(20 + 4j, height=5.0)), echoes.STILL)
    assert len(bridge)
    np.testing.assert_allclose(bridge.position, slant(0) * np.exp(1j * np.arctan2(4, 20)))
    np.testing.assert_allclose(bridge.doppler, rate_of(slant), atol=1e-4)
    assert not len(of(look(scenery=posts(10, height=5.0)), echoes.STILL))


@pytest.mark.parametrize(("half_view", "degrees", "growth"), [(1.2, 0, 1), (1.2, 60, 2), (np.pi, 60, 1)])
def test_noise_is_polar_and_grows_off_the_boresight_of_a_flat_array(half_view, degrees, growth):
    noise = {"range_noise": 0.2, "bearing_noise": 0.01, "doppler_noise": 0.05}
    place = 40 * np.exp(1j * np.radians(degrees))
    post = of(look(scenery=posts(place), half_view=half_view, velocity=0j, **noise), echoes.STILL)
    errors = np.array([np.abs(post.position) - 40, np.angle(post.position / place), post.doppler])
    errors /= np.array([[0.2], [0.01 * growth], [0.05]])
    np.testing.assert_allclose(errors @ errors.T / len(post), np.eye(3), atol=0.04)


def test_the_cross_section_fluctuates_as_a_sum_of_random_phasors():
    phases = np.random.default_rng(1).uniform(0, 2 * np.pi, (3000, 100))
    power = np.abs(np.exp(1j * phases).sum(axis=1)) ** 2 / 100
    post = of(look(scenery=posts(30)), echoes.STILL)
    assert stats.ks_2samp(post.rcs, background.SCENERY_RCS + 10 * np.log10(power)).pvalue > 0.01

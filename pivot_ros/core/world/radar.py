"""What is known of each radar: as the user gave it, or learned from established tracks.

Each quantity is a weighted mean that forgets by the amount of new evidence, not by time. So an empty road
teaches nothing and erases nothing, and an hour of traffic weighs no more than the last few hundred sightings.
A cumulative sum (CUSUM) notices when a radar changes its mode, and the mean then starts afresh.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from pivot_ros.core.arrays import Floats
from pivot_ros.core.planar import TINY, clamp, norm, unit, vector
from pivot_ros.core.schema import LEARNED
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.records import AXES, Record, Table, array
from pivot_ros.core.table.track import NoiseAtTrack


class LearningRule(NamedTuple):
    """How a quantity is learned. Weights and memories count sightings."""

    prior_weight: float  # of its first value
    memory: float
    least: float
    most: float


CHANGE = 4.0  # the factor in a variance, or in the points of an object, that counts as a change of mode
EVIDENCE_OF_CHANGE = 1 / 25  # memories of sightings with that factor, beyond those without
LARGEST_DEPARTURE = 2.0  # such factors, that one sighting counts for

RANGE_VARIANCE = LearningRule(prior_weight=2.0, memory=300.0, least=0.01**2, most=1000.0**2)
BEARING_VARIANCE = LearningRule(prior_weight=2.0, memory=300.0, least=1e-4**2, most=0.2**2)
DOPPLER_VARIANCE = LearningRule(prior_weight=10.0, memory=1000.0, least=0.1**2, most=1.0**2)
STILL_VARIANCE = LearningRule(prior_weight=50.0, memory=3000.0, least=0.04**2, most=0.2**2)
DETECTION = LearningRule(prior_weight=8.0, memory=1000.0, least=0.3, most=0.95)
SINGLE_PLOTS = LearningRule(prior_weight=3.0, memory=200.0, least=0.0, most=0.98)
FILTERED = LearningRule(prior_weight=5.0, memory=500.0, least=0.0, most=1.0)
DRIFT_VARIANCE = LearningRule(prior_weight=30.0, memory=1000.0, least=0.2**2, most=1.0**2)
DRIFT_SPEED_VARIANCE = LearningRule(prior_weight=3.0, memory=1000.0, least=0.1**2, most=2.0**2)
FALSE_DOPPLER_VARIANCE = LearningRule(prior_weight=30.0, memory=1000.0, least=0.04**2, most=0.12**2)
LOG_POINTS = LearningRule(prior_weight=3.0, memory=500.0, least=-1.0, most=10.0)

FIRST_DETECTION = 0.9
FIRST_STILL_NOISE = 0.15  # m/s
FIRST_DRIFT = 0.5  # m
FIRST_DRIFT_SPEED = 1.0  # m/s
MOSTLY_FILTERED = 0.4  # the share of smooth and regular tracks from which a radar sends an object list
FIRST_SINGLE_PLOTS = 0.7  # of a radar that is expected to give fewer points than the next
PLOT_RADAR_POINTS = 2.0
TRIED_SINGLE_PLOTS = 0.05  # the least share that counts are tested against, or it could never leave zero
FEWEST_SINGLE_PLOTS = 0.3  # a smaller share is what that test makes of Poisson counts
SUREST_DETECTION = 0.9999  # with `tracker.learn`, which is for radars that may never miss
MOST_STILL_POINTS = 50.0  # that count in one step
RANGE_BANDS = 8  # each twice as far as the one before, from two tiles on


class FadingMean(Record):
    value: float  # in use
    first: float
    learning: bool
    total: float
    weight: float
    rise: float  # the CUSUMs
    fall: float


class Radar(Record):
    present: bool  # it gave points in this step
    placed: bool
    place: Floats = array(AXES)
    placed_at: float  # s
    velocity: complex
    beam: float  # the least bearing noise that its points state
    clutter: float  # unexplained points per step
    range_variance: FadingMean
    bearing_variance: FadingMean
    doppler_variance: FadingMean  # of an object's points
    still_variance: FadingMean  # of still clutter's Doppler
    detection: FadingMean
    single_plots: FadingMean
    filtered: FadingMean  # the share of its tracks that are smooth, with a point in each scan
    drift_variance: FadingMean  # of the errors that last, if it sends an object list
    drift_speed_variance: FadingMean  # of their rate of change
    false_doppler_variance: FadingMean  # that its still objects keep
    log_points: FadingMean  # per object and step
    range_variance_seen: float  # that of `range_variance`, were it not capped
    band_total: Floats = array(RANGE_BANDS)  # the sums of `log_points`, by range
    band_weight: Floats = array(RANGE_BANDS)
    band_points: Floats = array(RANGE_BANDS)
    background: Floats = array(5)  # least-squares sums of the cross-section over the logarithm of range
    background_level: float  # dB, of the line that they fit
    background_slope: float


def observe(mean: FadingMean, rule: LearningRule, value: float, sightings: float, precision: float) -> None:
    """Add a value that is worth some sightings, of some precision relative to the first value's."""
    kept = math.exp(-sightings / rule.memory)
    mean.total = kept * mean.total + sightings * precision * value
    mean.weight = kept * mean.weight + sightings * precision


def observe_variance(
    mean: FadingMean, rule: LearningRule, value: float, sightings: float, precision: float
) -> None:
    """Only a rise is watched for. A variance that is too large loses no track, and fades in time."""
    usual = max(mean.value, mean.total / (mean.weight + TINY))
    departure = (value - usual) / ((CHANGE - 1) * usual)
    mean.rise = _cusum(mean.rise, departure, sightings * min(precision, 1.0))
    _forget_if_changed(mean, rule)
    observe(mean, rule, value, sightings, precision)


def observe_points(radar: Radar, rate: float, distance: float, precision: float, tile: float) -> None:
    band, mean = _range_band(distance, tile), radar.log_points
    departure = math.log(rate / radar.band_points[band]) / math.log(CHANGE)
    mean.rise = _cusum(mean.rise, departure, min(precision, 1.0))
    mean.fall = _cusum(mean.fall, -departure, min(math.sqrt(precision), 1.0))
    if _forget_if_changed(mean, LOG_POINTS):
        radar.single_plots.total = radar.single_plots.weight = 0.0
        for other in range(RANGE_BANDS):
            radar.band_total[other] = radar.band_weight[other] = 0.0
    observe(mean, LOG_POINTS, math.log(rate), 1.0, precision)
    kept = math.exp(-1 / LOG_POINTS.memory)
    radar.band_total[band] = kept * radar.band_total[band] + precision * math.log(rate)
    radar.band_weight[band] = kept * radar.band_weight[band] + precision


def refresh(radars: Table[Radar], settings: TrackerSettings) -> None:
    """Work out the values in use."""
    coarsest_range = math.inf
    for radar in radars:
        if radar.doppler_variance.weight > 0:
            coarsest_range = settings.sensor.coarsest_range_noise**2
    for radar in radars:
        _adopt(radar, settings)
        _estimate(radar.range_variance, RANGE_VARIANCE, RANGE_VARIANCE.most)
        radar.range_variance_seen = radar.range_variance.value
        _estimate(radar.range_variance, RANGE_VARIANCE, min(RANGE_VARIANCE.most, coarsest_range))
        _estimate(radar.bearing_variance, BEARING_VARIANCE, BEARING_VARIANCE.most)
        _estimate(radar.doppler_variance, DOPPLER_VARIANCE, DOPPLER_VARIANCE.most)
        _estimate(radar.still_variance, STILL_VARIANCE, STILL_VARIANCE.most)
        _estimate(radar.detection, DETECTION, SUREST_DETECTION if settings.learn else DETECTION.most)
        _estimate(radar.single_plots, SINGLE_PLOTS, SINGLE_PLOTS.most)
        if radar.single_plots.value < FEWEST_SINGLE_PLOTS:
            radar.single_plots.value = 0.0
        _estimate(radar.filtered, FILTERED, FILTERED.most)
        _estimate(radar.drift_variance, DRIFT_VARIANCE, DRIFT_VARIANCE.most)
        _estimate(radar.drift_speed_variance, DRIFT_SPEED_VARIANCE, DRIFT_SPEED_VARIANCE.most)
        _estimate(radar.false_doppler_variance, FALSE_DOPPLER_VARIANCE, FALSE_DOPPLER_VARIANCE.most)
        _estimate(radar.log_points, LOG_POINTS, LOG_POINTS.most)
        if settings.shape.bearing_noise == LEARNED:
            radar.bearing_variance.value = max(radar.bearing_variance.value, radar.beam**2)
        for band in range(RANGE_BANDS):  # they start from the mean over all ranges
            log_points = radar.log_points.value
            if radar.log_points.learning:
                total = radar.band_total[band] + LOG_POINTS.prior_weight * log_points
                log_points = max(
                    total / (radar.band_weight[band] + LOG_POINTS.prior_weight), LOG_POINTS.least
                )
            radar.band_points[band] = math.exp(log_points)


def is_object_list(radar: Radar) -> bool:
    """Whether it sends its own filtered objects, and not raw points."""
    return radar.filtered.value > MOSTLY_FILTERED


def drift_time(radar: Radar) -> float:
    """For which an object list's errors last: tau, in their correlation exp(-(lag / tau)^2)."""
    return math.sqrt(2 * radar.drift_variance.value / radar.drift_speed_variance.value)


def set_noise(noise: NoiseAtTrack, radar: Radar, mean: Floats, tile: float) -> None:
    """For an object whose state is `mean`."""
    for axis in range(len(noise.ray)):
        noise.ray[axis] = mean[axis] - radar.place[axis] if radar.placed else 0.0
    noise.range = norm(vector(noise.ray, 0))
    noise.sight = unit(vector(noise.ray, 0))
    noise.radar_velocity = radar.velocity
    noise.range_variance = radar.range_variance.value
    if noise.range > TINY:
        noise.cross_variance = radar.bearing_variance.value * noise.range**2
    else:  # without a line of sight, noise is taken as round
        noise.cross_variance = noise.range_variance
    noise.doppler_variance = radar.doppler_variance.value
    noise.usual_rate = radar.band_points[_range_band(noise.range, tile)]


def noise_along(noise: NoiseAtTrack, direction: complex) -> float:
    """The variance that the radar adds to a point in that direction."""
    turned = direction * noise.sight.conjugate()
    return noise.range_variance * turned.real**2 + noise.cross_variance * turned.imag**2


def total_noise(noise: NoiseAtTrack) -> float:
    """The same, summed over the plane."""
    return noise.range_variance + noise.cross_variance


def observe_clutter(
    radar: Radar, gain: float, unexplained: float, still_points: float, still_squares: float
) -> None:
    """One step's points that no track explains, and the Doppler of those that are still."""
    radar.clutter += gain * (unexplained - radar.clutter)
    if still_points > TINY:
        sightings = min(still_points, MOST_STILL_POINTS)
        observe(radar.still_variance, STILL_VARIANCE, still_squares / still_points, sightings, 1.0)


def describe(radar: Radar) -> dict[str, float]:
    """The values in use, under their published names."""
    return {
        "range_noise": math.sqrt(radar.range_variance.value),
        "range_noise_seen": math.sqrt(radar.range_variance_seen),
        "bearing_noise": math.sqrt(radar.bearing_variance.value),
        "doppler_noise": math.sqrt(radar.doppler_variance.value),
        "still_noise": math.sqrt(radar.still_variance.value),
        "detection": float(radar.detection.value),
        "single_plots": float(radar.single_plots.value),
        "filtered": float(radar.filtered.value),
        "drift": math.sqrt(radar.drift_variance.value) * is_object_list(radar),
        "drift_time": drift_time(radar) * is_object_list(radar),
        "false_doppler": math.sqrt(radar.false_doppler_variance.value) * is_object_list(radar),
        "points": math.exp(radar.log_points.value),
        "clutter": float(radar.clutter),
        "sightings": float(radar.detection.weight),
    }


def _adopt(radar: Radar, settings: TrackerSettings) -> None:
    """The first values, and which of them may be learned."""
    sensor, shape = settings.sensor, settings.shape
    _start_variance(radar.range_variance, shape.range_noise, sensor.first_range_noise)
    _start_variance(radar.bearing_variance, shape.bearing_noise, sensor.first_bearing_noise)
    _start_variance(radar.doppler_variance, settings.doppler.noise, sensor.first_doppler_noise)
    _start_variance(radar.still_variance, settings.clutter.still_noise, FIRST_STILL_NOISE)
    radar.detection.first = _start(radar.detection, settings.detection, FIRST_DETECTION)
    radar.log_points.first = math.log(_start(radar.log_points, settings.rate.mean, sensor.first_points))
    radar.single_plots.learning = radar.log_points.learning
    sends_plots = radar.single_plots.learning and sensor.first_points < PLOT_RADAR_POINTS
    radar.single_plots.first = FIRST_SINGLE_PLOTS if sends_plots else 0.0
    _start(radar.filtered, LEARNED, 0.0)
    _start_variance(radar.drift_variance, LEARNED, FIRST_DRIFT)
    _start_variance(radar.drift_speed_variance, LEARNED, FIRST_DRIFT_SPEED)
    _start_variance(radar.false_doppler_variance, LEARNED, math.sqrt(FALSE_DOPPLER_VARIANCE.most))
    for mean in (
        radar.range_variance,
        radar.bearing_variance,
        radar.doppler_variance,
        radar.still_variance,
        radar.detection,
        radar.log_points,
        radar.single_plots,
        radar.filtered,
        radar.drift_variance,
        radar.drift_speed_variance,
        radar.false_doppler_variance,
    ):
        mean.learning &= sensor.learn
    radar.detection.learning |= settings.learn


def _start(mean: FadingMean, given: float, assumed: float) -> float:
    mean.learning = given == LEARNED
    return assumed if mean.learning else given


def _start_variance(mean: FadingMean, given_noise: float, assumed_noise: float) -> None:
    mean.first = _start(mean, given_noise, assumed_noise) ** 2


def _estimate(mean: FadingMean, rule: LearningRule, most: float) -> None:
    mean.value = mean.first
    if mean.learning:
        # A variance is seen less the body's own, so its sum can be negative by chance
        total = max(mean.total, 0.0) if rule.least > 0 else mean.total
        value = (total + rule.prior_weight * mean.first) / (mean.weight + rule.prior_weight)
        mean.value = clamp(value, rule.least, max(most, mean.first))


def _cusum(total: float, departure: float, weight: float) -> float:
    """`departure` is 0 without a change, and 1 with one."""
    return max(total + weight * (2 * min(departure, LARGEST_DEPARTURE) - 1), 0.0)


def _forget_if_changed(mean: FadingMean, rule: LearningRule) -> bool:
    changed = max(mean.rise, mean.fall) > EVIDENCE_OF_CHANGE * rule.memory
    if changed:
        mean.total = mean.weight = mean.rise = mean.fall = 0.0
    return changed


def _range_band(distance: float, tile: float) -> int:
    octaves = math.log(max(distance / tile, 1.0)) / math.log(2.0)  # Numba has no `log2` before 0.60
    return min(int(octaves), RANGE_BANDS - 1)

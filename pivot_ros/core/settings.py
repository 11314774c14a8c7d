"""Settings of the method. The defaults are those of the `automotive` preset."""

from __future__ import annotations

from dataclasses import dataclass, field

from pivot_ros.core.schema import Section, learned, retired, setting


@dataclass(frozen=True)
class MotionSettings(Section):
    noise: float = setting(1.0, "Process noise density of steady motion.", "m²/s³", 1e-9, 1e6, live=True)
    acceleration: float = setting(
        3.0, "Acceleration in a usual manoeuvre; 0 leaves steady motion as the only mode.", "m/s²", 0.0, 1e4
    )
    lanes: bool = setting(True, "Most new movers go with or against the radar's own course.", live=True)
    own_bend: float = setting(8.0, "Way over which the bend of our own path is averaged.", "m", 0.01, 1e5)
    manoeuvre: float = setting(2.0, "Time that a usual manoeuvre lasts.", "s", 0.01, 1e4, live=True)
    survival: float = setting(
        0.8, "Probability that an object still exists a second later.", "", 1e-6, 0.999999, live=True
    )


@dataclass(frozen=True)
class RateSettings(Section):
    mean: float = learned("Points per step expected from a new object.", "", 0.1, 1e5)
    strength: float = setting(
        1.0, "Shape of its gamma prior; lower admits a wider range of rates.", "", 0.1, 1e6
    )
    retention: float = setting(
        0.2, "Share of what is known of a rate that is kept after a second.", "", 1e-6, 1.0, live=True
    )
    known: bool = setting(False, "Every object has the rate `mean`.")


@dataclass(frozen=True)
class ShapeSettings(Section):
    along: float = setting(1.1, "Standard deviation of an object's points along its heading.", "m", 1e-3, 1e4)
    across: float = setting(0.5, "The same across its heading.", "m", 1e-3, 1e4)
    vertical: float = setting(0.5, "The same upwards, in three dimensions.", "m", 1e-3, 1e4)
    walking: float = retired(1.0, 0.01, 10.0)
    range_noise: float = learned(
        "Sensor noise that lengthens objects along the line of sight.", "m", 0.0, 1e4
    )
    bearing_noise: float = learned("Sensor noise that widens objects with range.", "rad", 0.0, 1.0)
    strength: float = setting(
        12.0, "Degrees of freedom of the Wishart prior: its worth in points.", "", 3.0, 1e6
    )
    retention: float = setting(
        0.3, "Share of what is known of a shape that is kept after a second.", "", 1e-6, 1.0, live=True
    )
    largest: float = setting(
        2.0,
        "Multiple of the size given here at which an object is tried as several; 0 sets no limit.",
        "",
        0.0,
        1e4,
    )
    round: bool = setting(False, "Carry only an object's size from step to step, not its outline.")
    known: bool = setting(False, "Every object has the shape given here.")


@dataclass(frozen=True)
class DopplerSettings(Section):
    noise: float = learned("Standard deviation of an object's Doppler.", "m/s", 1e-3, 100.0, live=True)
    outlier_share: float = setting(
        0.1, "Share of its points that come from wheels and limbs.", "", 0.0, 0.9, live=True
    )
    outlier_noise: float = setting(2.0, "Standard deviation of their Doppler.", "m/s", 1e-3, 100.0, live=True)
    folded_share: float = setting(
        0.05, "Share of its points whose Doppler has folded, and says nothing.", "", 0.0, 0.9, live=True
    )


@dataclass(frozen=True)
class BirthSettings(Section):
    tile: float = setting(4.0, "Side of the tiles in which births are seeded.", "m", 0.01, 1e5)
    least_points: float = setting(
        1.5,
        "Unexplained points that a tile needs for a seed; 0 seeds every tile with a point.",
        "",
        0.0,
        1e4,
        live=True,
    )
    still_points: float = setting(
        2.5,
        "The same for points without Doppler shift, which are mostly background.",
        "",
        0.0,
        1e4,
        live=True,
    )
    isolation: float = setting(
        0.35,
        "Still points are a wall, and seed nothing, if the ring around them holds this share of their "
        "number; 0 seeds walls too.",
        "",
        0.0,
        100.0,
        live=True,
    )
    split: float = setting(
        2.0,
        "Surplus of points at which an object is tried as two; 0 never does.",
        "sigma",
        0.0,
        100.0,
        live=True,
    )
    density: float = setting(1e-5, "New objects per square metre and step.", "1/m²", 1e-15, 10.0, live=True)
    probability: float = setting(
        0.5, "Weight of a birth in Stage 1, and its prior existence without refinement.", "", 1e-3, 0.999
    )
    speed: float = setting(
        10.0, "Standard deviation of a new object's velocity on each axis.", "m/s", 1e-3, 1e4
    )
    still_speed: float = setting(
        1.0, "The same for one seeded from points without Doppler shift.", "m/s", 1e-3, 1e4
    )
    separation: float = setting(
        0.5, "A birth that settles this close to another object is pruned; 0 prunes none.", "m", 0.0, 1e4
    )
    removal: str = setting(
        "fixed",
        "Threshold for ineffective births: `least_mass` itself, "
        "or the theorem's safe one below it, by the universal or the grid bound (proved without Doppler).",
        choices=("fixed", "universal", "grid"),
    )
    least_mass: float = setting(
        0.5, "Association mass under which a birth is removed (L, or s of the theorem).", "", 1e-3, 100.0
    )


@dataclass(frozen=True)
class ClutterSettings(Section):
    cell: float = setting(
        10.0, "Side of the cells in which clutter is estimated; 0 takes it as uniform.", "m", 0.0, 1e6
    )
    memory: float = setting(
        1.0, "Time over which unexplained points are remembered.", "s", 1e-3, 1e6, live=True
    )
    present_share: float = setting(
        0.5, "Weight of the step's own point count against that memory.", "", 0.0, 1.0, live=True
    )
    floor: float = setting(1e-3, "Least clutter per square metre and step.", "1/m²", 1e-15, 1e3, live=True)
    still_noise: float = learned(
        "Standard deviation of still clutter's Doppler.", "m/s", 1e-3, 100.0, live=True
    )
    doppler_span: float = setting(40.0, "Width of the uniform Doppler of other clutter.", "m/s", 0.1, 1e4)
    height: float = setting(
        4.0, "Height over which clutter and births are spread in three dimensions.", "m", 0.01, 1e5
    )
    map_file: str = setting(
        "", "A CSV of x, y and intensity, used instead of the estimate where it has cells."
    )


@dataclass(frozen=True)
class ExistenceSettings(Section):
    prune: float = setting(0.02, "Objects less likely than this are dropped.", "", 1e-9, 0.9, live=True)
    report: float = setting(0.6, "Existence at which an object is first reported.", "", 0.0, 1.0, live=True)
    withdraw: float = setting(
        0.4, "Existence under which a reported object is withheld.", "", 0.0, 1.0, live=True
    )
    hidden: float = setting(
        3.0,
        "Time for which a mover that gives no points can come back under its id.",
        "s",
        0.0,
        1e5,
        live=True,
    )
    halted: float = setting(120.0, "The same for one that was seen to stop.", "s", 0.0, 1e5, live=True)


@dataclass(frozen=True)
class SensorSettings(Section):
    learn: bool = setting(True, "Learn whatever is set to -1. Otherwise it keeps its first value.", live=True)
    first_range_noise: float = setting(0.2, "Range noise assumed of a radar not yet known.", "m", 1e-3, 1e4)
    first_bearing_noise: float = setting(0.01, "The same for its bearing.", "rad", 1e-5, 1.0)
    first_doppler_noise: float = setting(0.25, "The same for its Doppler.", "m/s", 1e-3, 100.0)
    first_points: float = setting(6.0, "Points per object and step assumed of it.", "", 0.1, 1e5)
    coarsest_range_noise: float = setting(
        0.5,
        "Most range noise that is learned of a radar with Doppler; more is a vehicle's length.",
        "m",
        1e-3,
        1e4,
    )
    free_range: float = setting(
        32.0, "Range within which a place without points is taken to have been empty.", "m", 0.0, 1e6
    )
    densest: int = setting(
        4,
        "Dense points are thinned to so many per Doppler band and sixteenth of a tile; 0 keeps all.",
        "",
        0,
        100_000,
    )


@dataclass(frozen=True)
class TrackerSettings(Section):
    backend: str = setting(
        "auto", "`auto` takes Numba where it is installed.", choices=("auto", "numba", "numpy")
    )
    dimensions: int = setting(2, "Track in the plane or in space.", choices=(2, 3))
    max_objects: int = setting(
        30000, "Most objects kept, and most births seeded in a step.", "", 1, 1_000_000
    )
    gate: float = setting(
        3.5, "Points further from an object are not paired with it; 0 pairs all.", "sigma", 0.0, 100.0
    )
    iterations: int = setting(12, "Most rounds in one run of Stage 1.", "", 1, 1000, live=True)
    tolerance: float = setting(
        0.25, "An object rests once its update is smaller than this.", "sigma", 0.0, 10.0, live=True
    )
    refine: bool = setting(
        True, "Refine each object given detection in Stage 2, and judge it by its full evidence."
    )
    merge: bool = setting(
        True, "Merge neighbours, and re-find lost tracks, where the ELBO rises. Needs `refine`."
    )
    forget_to_prior: bool = setting(
        True, "Rates and shapes fade towards their priors instead of keeping their means."
    )
    detection: float = learned("Probability that an object gives points in a step.", "", 0.01, 0.9999)
    learn: bool = setting(
        False, "Learn that probability, survival and the birth density from the tracks, starting as set."
    )
    motion: MotionSettings = field(default_factory=MotionSettings)
    rate: RateSettings = field(default_factory=RateSettings)
    shape: ShapeSettings = field(default_factory=ShapeSettings)
    doppler: DopplerSettings = field(default_factory=DopplerSettings)
    birth: BirthSettings = field(default_factory=BirthSettings)
    clutter: ClutterSettings = field(default_factory=ClutterSettings)
    existence: ExistenceSettings = field(default_factory=ExistenceSettings)
    sensor: SensorSettings = field(default_factory=SensorSettings)
    step: float = setting(
        0.25,
        "Data time over which points are weighed together; 0 takes the windows as they come.",
        "s",
        0.0,
        60.0,
    )
    threads: int = retired(2, 1, 64)


# Turns a paper preset into Algorithm 1 with the values of the paper's appendix.
AS_PRINTED: dict[str, object] = {
    "tracker.gate": 0.0,
    "tracker.iterations": 30,
    "tracker.tolerance": 0.02,
    "tracker.refine": False,
    "tracker.merge": False,
    "tracker.forget_to_prior": False,
    "tracker.motion.survival": 0.9,
    "tracker.detection": 0.9,
    "tracker.learn": False,
    "tracker.doppler.folded_share": 0.0,
    "tracker.rate.mean": 8.0,
    "tracker.rate.strength": 2.0,
    "tracker.rate.retention": 0.9,
    "tracker.shape.strength": 3.0,
    "tracker.shape.retention": 0.9,
    "tracker.shape.round": False,
    "tracker.birth.split": 0.0,
    "tracker.birth.tile": 110.0,
    "tracker.birth.probability": 0.2,
    "tracker.birth.least_mass": 0.5,
    "tracker.birth.separation": 20.0,
    "tracker.clutter.present_share": 1.0,
    "tracker.existence.prune": 0.03,
    "tracker.existence.report": 0.8,
    "tracker.existence.withdraw": 0.3,
}

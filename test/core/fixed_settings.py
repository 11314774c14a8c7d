"""Settings that do not follow the defaults, so that tuning a preset cannot move a test."""

from pivot_ros.core import settings as core

GENERAL = {
    "max_objects": 1000,
    "gate": 4.0,
    "iterations": 15,
    "tolerance": 0.25,
    "refine": True,
    "merge": True,
    "forget_to_prior": True,
    "detection": 0.9,
    "learn": False,
}
SECTIONS = {
    "sensor": core.SensorSettings(densest=0),
    "motion": core.MotionSettings(noise=1.0, acceleration=0.0, survival=0.9),
    "rate": core.RateSettings(mean=12.0, strength=3.0, retention=0.5, known=False),
    "shape": core.ShapeSettings(
        along=0.7,
        across=0.7,
        vertical=0.7,
        walking=1.0,
        range_noise=0.0,
        bearing_noise=0.0,
        strength=6.0,
        retention=0.5,
        largest=3.0,
        round=False,
        known=False,
    ),
    "doppler": core.DopplerSettings(noise=0.25, outlier_share=0.1, outlier_noise=2.0, folded_share=0.0),
    "birth": core.BirthSettings(
        tile=4.0,
        least_points=1.5,
        still_points=1.5,
        isolation=0.0,
        split=2.0,
        density=1e-5,
        probability=0.5,
        speed=6.0,
        still_speed=1.0,
        separation=0.5,
        removal="fixed",
        least_mass=0.5,
    ),
    "clutter": core.ClutterSettings(
        cell=0.0,
        memory=2.0,
        present_share=0.2,
        floor=1e-3,
        still_noise=0.15,
        doppler_span=40.0,
        height=4.0,
    ),
    "existence": core.ExistenceSettings(prune=0.02, report=0.6, withdraw=0.4),
}


def fixed(backend=None, d=2, **changes):
    """A change to a section is a dict, as in `fixed(backend, rate={"known": True})`."""
    sections = {name: type(old)(**vars(old) | changes.pop(name, {})) for name, old in SECTIONS.items()}
    name = backend.NAME if backend else "auto"
    return core.TrackerSettings(backend=name, dimensions=d, **GENERAL | changes, **sections)

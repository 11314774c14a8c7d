"""The prediction of a belief whose only mode is steady motion."""

from types import SimpleNamespace

from one_window import fill

from pivot_ros.core.backends.choice import load_backend
from pivot_ros.core.learning.scene_model import SceneModel
from pivot_ros.core.motion import predictor
from pivot_ros.core.priors.class_evidence import start_classes
from pivot_ros.core.table.belief import Belief
from pivot_ros.core.table.modes import STEADY
from pivot_ros.core.table.records import new_table
from pivot_ros.core.table.track import Track


def predict(belief, elapsed, sensor, settings):
    backend = load_backend(settings.backend)
    world, tracks = SceneModel(backend, settings, None), new_table(Track, len(belief), belief.dimensions)
    if sensor is not None:
        world.radars["placed"], world.radars["place"] = True, sensor
    fill(tracks["belief"], belief)
    modes, state = tracks["modes"], slice(2 * belief.dimensions)
    modes["probability"][:, STEADY] = 1.0
    modes["mean"][:, STEADY, state], modes["covariance"][:, STEADY, state, state] = (
        belief.mean,
        belief.covariance,
    )
    tracks["existence"] = 1.0
    for track in tracks:
        start_classes(track.classes, 0.0, world.classes)
    scene = SimpleNamespace(mid_offset=0.0, half_duration=0.0)
    hypotheses = predictor.predict(backend, tracks, world, scene, elapsed, 1.0, settings)
    return Belief.view(hypotheses["prior"]).copy()

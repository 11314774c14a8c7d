"""A sound input draws no warning."""

import pytest

from pivot_ros.formats.config import load_settings
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.simulation.random_radars import random_scene


def problems(events, settings):
    pipeline = Pipeline(settings)
    assert sum(len(result.objects) for result in pipeline.run(events)) > 0
    return pipeline.problems


@pytest.mark.parametrize("world", ["sea", "road", "room"])
def test_a_simulated_radar_with_ghosts(world):
    scene = random_scene(world, seed=1, ghosts=True)
    assert problems(scene.events(), load_settings(scene.preset)) == []


@pytest.mark.parametrize(
    ("path", "preset"),
    [
        ("radarscenes/data/sequence_105", "automotive"),
        ("nuscenes/scene-0061", "automotive-sparse"),
        ("traffic/over-ground.csv", "automotive-sparse"),
        ("boats/joyride.csv", "marine"),
        ("people/two_walkers", "people"),
    ],
)
def test_a_real_recording(shared_data, path, preset):
    settings = load_settings(preset)
    assert problems(open_recording(shared_data / path, settings).events(), settings) == []

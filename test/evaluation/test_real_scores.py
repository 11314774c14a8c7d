"""The scores on real recordings may not fall. Each bound is a little under what docs/benchmarks.md has."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

from pivot_ros.cli.main import main
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.offline import Pipeline


@pytest.fixture
def evaluate(shared_data, capsys):
    def scores(pattern, *flags):
        inputs = [str(path) for path in sorted(shared_data.glob(pattern))]
        assert main(["evaluate", *inputs, "--json", "--jobs", "1", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    return scores


def test_radarscenes(evaluate):
    score = evaluate("radarscenes/data/sequence_*")["sequences"]["all"]
    assert score["points"]["pooled"]["f1"] > 0.88
    assert score["points"]["macro"]["f1"] > 0.86
    assert score["movers"]["false_movers_a_minute"] < 8


def test_nuscenes(evaluate):
    score = evaluate("nuscenes/scene-????", "--preset", "automotive-sparse")["tracks"]["all"]
    assert score["f1"] > 0.665
    assert score["switches"] < 70


def test_autoferry(evaluate):
    score = evaluate("autoferry/scenario*[0-9].csv", "--preset", "marine", "--cutoff", "30")["tracks"]["all"]
    assert score["f1"] > 0.8
    assert score["switches"] <= 2


@pytest.mark.parametrize(("name", "walkers", "share"), [("one", 1, 0.93), ("three", 3, 0.8)])
def test_walkers_are_counted(shared_data, name, walkers, share):
    settings = load_settings("people")
    recording = open_recording(shared_data / "walkers" / f"millieye_{name}.csv", settings)
    counts = np.array([result.objects.moving.sum() for result in Pipeline(settings).run(recording.events())])
    assert np.mean(counts[4:] == walkers) > share


def test_the_map_seldom_blocks_the_way_that_was_driven(shared_data):
    script = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "phantoms.py"))
    settings, blocked = load_settings(), []
    for sequence in shared_data.glob("radarscenes/data/sequence_*"):
        results = list(Pipeline(settings).run(open_recording(sequence, settings).events()))
        blocked += script["blocked_windows"](results).tolist()
        assert np.median([len(result.occupancy.still) for result in results]) > 500  # the rails
    assert np.mean(blocked) < 0.02

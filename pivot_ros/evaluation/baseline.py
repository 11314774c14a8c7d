"""The usual alternative: DBSCAN clusters fed to Stone Soup's global-nearest-neighbour Kalman tracker."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from sklearn.cluster import DBSCAN
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.dataassociator.tree import DetectionKDTreeMixIn
from stonesoup.deleter.time import UpdateTimeStepsDeleter
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.initiator.simple import MultiMeasurementInitiator, SimpleMeasurementInitiator
from stonesoup.measures import Mahalanobis
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import LinearGaussianTimeInvariantTransitionModel
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.tracker.simple import MultiTargetTracker
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState
from stonesoup.updater.kalman import KalmanUpdater

from pivot_ros.core.arrays import Floats
from pivot_ros.evaluation.baseline_settings import Tuning
from pivot_ros.simulation.paper_scenes import BIRTH_SPEED, PROCESS_NOISE, TRANSITION, PaperScene
from pivot_ros.simulation.track_tables import Tracks

SEARCH_RADIUS = 200.0  # m; a k-d tree spares it the detections further from a track
EPOCH = datetime(2000, 1, 1)


class Associator(DetectionKDTreeMixIn, GNNWith2DAssignment):
    pass


def baseline_tracks(scene: PaperScene, tuning: Tuning) -> Tracks:
    """It is given the true motion model and the true spread of birth velocities."""
    sensor = LinearGaussian(4, (0, 2), np.eye(2) * tuning.noise**2)
    tracker = _tracker(_detections(scene, tuning, sensor), tuning, sensor)
    numbers: dict[str, int] = {}
    steps = []
    for time, (_, tracks) in zip(scene.times, tracker, strict=True):
        ids = np.array([numbers.setdefault(track.id, len(numbers)) for track in tracks], int)
        states = np.array([track.state_vector for track in tracks], float).reshape(-1, 4)
        steps.append(
            Tracks(np.full(len(ids), time), ids, states[:, ::2], states[:, 1::2], np.ones(len(ids), bool))
        )
    return Tracks.none().join(*steps)


def _centroids(points: Floats, tuning: Tuning) -> list[Floats]:
    if not len(points):
        return []
    cluster = DBSCAN(eps=tuning.radius, min_samples=tuning.points).fit_predict(points)
    return [points[cluster == number].mean(axis=0) for number in range(cluster.max() + 1)]


def _detections(scene: PaperScene, tuning: Tuning, sensor: Any) -> Iterator[tuple[datetime, set[Any]]]:
    for time, points in zip(scene.times.tolist(), scene.points, strict=True):
        stamp = EPOCH + timedelta(seconds=time)
        centroids = _centroids(points, tuning)
        yield (
            stamp,
            {Detection(centroid, timestamp=stamp, measurement_model=sensor) for centroid in centroids},
        )


def _tracker(detections: Iterator[tuple[datetime, set[Any]]], tuning: Tuning, sensor: Any) -> Any:
    motion = LinearGaussianTimeInvariantTransitionModel(
        transition_matrix=np.kron(np.eye(2), TRANSITION), covariance_matrix=np.kron(np.eye(2), PROCESS_NOISE)
    )
    predictor, updater = KalmanPredictor(motion), KalmanUpdater(sensor)
    hypothesiser = DistanceHypothesiser(predictor, updater, Mahalanobis(), missed_distance=tuning.gate)
    associator = Associator(hypothesiser, predictor, updater, max_distance=SEARCH_RADIUS)
    prior = GaussianState(np.zeros(4), np.diag([0.0, BIRTH_SPEED**2] * 2))
    initiator = SimpleMeasurementInitiator(prior, sensor)
    if tuning.confirm > 1:  # this one holds a track back for a step even if one detection is enough
        initiator = MultiMeasurementInitiator(
            prior_state=prior,
            measurement_model=sensor,
            deleter=UpdateTimeStepsDeleter(tuning.patience),
            data_associator=associator,
            updater=updater,
            min_points=tuning.confirm,
        )
    return MultiTargetTracker(
        initiator, UpdateTimeStepsDeleter(tuning.coast), detections, associator, updater
    )

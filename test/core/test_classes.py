"""The class table, and Bayes's rule over it."""

import numpy as np
import pytest
from scipy.stats import norm

from pivot_ros.core.priors.class_evidence import start_classes, weigh_classes
from pivot_ros.core.priors.classes import WORLDS, classes_of
from pivot_ros.core.table.classes import MOST_CLASSES, Appearance, ClassBelief, ObjectClass
from pivot_ros.core.table.records import new_table


def weighed(world, **looks):
    belief, appearance = new_table(ClassBelief, 1)[0], new_table(Appearance, 1)
    for name, value in looks.items():
        appearance[name] = value
    weigh_classes(belief, appearance[0], classes_of(world))
    return belief


@pytest.mark.parametrize("speed", [0.2, 1.3, 2.5, 7.0, 25.0, 90.0])
def test_a_birth_has_the_posterior_of_its_speed_and_the_geometric_mean_of_the_shapes(speed):
    classes, belief = classes_of("road"), new_table(ClassBelief, 1)[0]
    start_classes(belief, speed, classes)
    low, high, x = np.log(classes["slowest"]), np.log(classes["fastest"]), np.log(speed)
    slow = np.maximum(norm.pdf(np.minimum(x, low), low, 0.4) / norm.pdf(0, 0, 0.4), np.exp(-4))
    fast = norm.pdf(np.maximum(x, high), high, 0.2) / norm.pdf(0, 0, 0.2)
    joint = classes["share"] * slow * fast / (high - low)
    assert belief.probability == pytest.approx(joint / joint.sum())
    assert np.log(belief.along) == pytest.approx(np.average(np.log(classes["along"]), weights=joint))


@pytest.mark.parametrize("world", WORLDS)
def test_any_appearance_gives_probabilities_and_a_shape_within_the_table(world):
    rng, classes = np.random.default_rng(0), classes_of(world)
    assert len(classes) <= MOST_CLASSES
    for _ in range(200):
        sizes = ("weight", "longest", "across", "noise_along", "noise_across", "top_speed")
        looks = {name: 10 ** rng.uniform(-6, 6) * (rng.random() < 0.8) for name in sizes}
        belief = weighed(world, **looks, has_strength=True, strength=rng.uniform(-40, 40))
        assert belief.probability[: len(classes)].sum() == pytest.approx(1)
        assert classes["along"].min() - 1e-9 <= belief.along <= classes["along"].max() + 1e-9


def test_the_papers_world_has_the_shape_of_the_settings_whatever_is_seen():
    belief = weighed("any", weight=9.0, longest=400.0, top_speed=1.0)
    assert (belief.along, belief.across, belief.firmness, belief.unseen_length) == (1, 1, 1, 0)


def test_two_walkers_in_one_track_are_not_taken_for_a_car():
    belief = weighed("road", weight=5.0, longest=0.04, across=0.6, top_speed=1.3, log_points=-0.3)
    assert classes_of("road")["code"][belief.probability.argmax()] == ObjectClass.PEDESTRIAN

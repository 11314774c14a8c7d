from datetime import datetime
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pivot_ros.evaluation.gospa import gospa

positions = st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), max_size=4).map(
    lambda rows: np.array(rows, float).reshape(-1, 2)
)


def test_a_case_worked_by_hand():
    estimates = np.array([[3.0, 4.0], [50.0, 0.0], [90.0, 0.0]])
    truths = np.array([[0.0, 0.0], [70.0, 0.0]])
    assert gospa(estimates, truths, 10) == (20, 5, 5, 10)


def test_the_best_assignment_is_not_the_greedy_one():
    assert gospa(np.array([[2.0, 0], [5, 0]]), np.array([[0.0, 0], [3, 0]]), 10) == (4, 4, 0, 0)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(positions, positions)
def test_it_equals_a_search_over_all_assignments_and_is_symmetric(first, second):
    few, many = sorted((first, second), key=len)
    cheapest = min(
        np.minimum(np.linalg.norm(few - many[list(order)], axis=1), 3).sum()
        for order in permutations(range(len(many)), len(few))
    )
    assert gospa(first, second, 3).total == pytest.approx(cheapest + 1.5 * (len(many) - len(few)))
    assert gospa(second, first, 3).total == pytest.approx(gospa(first, second, 3).total)


@pytest.mark.parametrize("seed", range(12))
def test_all_three_parts_equal_stone_soup(seed):
    pytest.importorskip("stonesoup", reason="the dev extra is not installed")
    from stonesoup.metricgenerator.ospametric import GOSPAMetric
    from stonesoup.types.state import State

    random = np.random.default_rng(seed)
    estimates, truths = (random.uniform(0, 500, (random.integers(1, 20), 2)) for _ in range(2))
    states = ([State(row, timestamp=datetime(2000, 1, 1)) for row in rows] for rows in (estimates, truths))
    theirs = GOSPAMetric(p=1, c=100).compute_gospa_metric(*states)[0].value
    expected = [theirs[part] for part in ("distance", "localisation", "missed", "false")]
    assert gospa(estimates, truths, 100) == pytest.approx(expected)

"""The NumPy back end's views of tables behave as the tables do."""

import numpy as np
import pytest

from pivot_ros.core.backends.numpy_backend.entry import run
from pivot_ros.core.table.records import AXES, Record, array, copy_row, new_table


class Inner(Record):
    place: complex
    matrix: np.ndarray = array(AXES, AXES)


class Outer(Record):
    flag: bool
    number: int
    value: float
    first: Inner
    second: Inner


def shuffle(table, spare, scale):
    """Reads and writes each kind of field, through each way to reach a row."""
    for row in table:
        row.value = scale * row.value + row.first.matrix[0, 1]
        row.second.matrix[1, 0] += row.number
        row.first.place *= 1j + row.second.place
        row.flag = not row.flag
    for row in table[1:]:
        row.number += 1
    copy_row(table[np.int64(0)].first, table[-1].second)
    copy_row(spare, table[1])
    copy_row(table[1], table[2])
    table["value"] += table[2].value
    spare.second.place += len(table)
    return table[0].value, spare.number


def drawn(seed, d):
    random, table = np.random.default_rng(seed), new_table(Outer, 9, d)
    table["flag"], table["number"] = random.random(9) < 0.5, random.integers(-9, 9, 9)
    table["value"] = random.normal(size=9)
    for name in ("first", "second"):
        table[name]["place"] = random.normal(size=(9, 2)) @ [1, 1j]
        table[name]["matrix"] = random.normal(size=(9, d, d))
    return table


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("rows", [slice(0, 8), slice(1, 8, 2)])
def test_a_function_does_to_views_what_it_does_to_the_rows(rows, d):
    plain, through_views = drawn(0, d), drawn(0, d)
    expected = shuffle(plain[rows], plain[8], 3.0)
    assert run(shuffle)(through_views[rows], through_views[8], 3.0) == expected
    assert through_views.tobytes() == plain.tobytes() != drawn(0, d).tobytes()


def test_dividing_by_a_field_of_zero_gives_infinity_as_in_compiled_code():
    with np.errstate(divide="ignore"):
        assert run(lambda table: 1.0 / table[0].value)(new_table(Outer, 1)) == np.inf

"""The examples and names of docs/library.md."""

import importlib
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
TABLES, RECORDING, ARRAYS = re.findall(r"```python\n(.*?)```", PAGE, re.S)


def test_the_trackers_example_follows_its_car():
    names = {}
    exec(ARRAYS, names)
    belief = names["step"].tracks.belief
    assert_allclose(belief.position, [[42, 5]], atol=0.7)
    assert_allclose(belief.velocity, [[8, 0]], atol=1)


@pytest.fixture
def last_place(tmp_path, monkeypatch):
    rng, time = np.random.default_rng(0), np.repeat(np.arange(30) / 10, 6)
    # The points fill a car's 4.5 m. Were they only its rear, the published centre would lie beyond theirs.
    x, y = rng.normal(20 + 8 * time, 1.3), rng.normal(0, 0.4, len(time))
    rows = np.column_stack([time, x, y, 8 * x / np.hypot(x, y)])
    monkeypatch.chdir(tmp_path)
    np.savetxt("drive.csv", rows, "%.6f", ",", header="time,x,y,doppler", comments="")
    return [20 + 8 * time[-1], 0, 0]


def test_the_first_example_is_the_readmes_and_finds_the_mover(last_place):
    pytest.importorskip("pandas")
    assert TABLES in (ROOT / "README.md").read_text(encoding="utf-8")
    names = {}
    exec(TABLES, names)
    assert_allclose(names["tracks"].query("moving")[["x", "y", "z"]].iloc[-1], last_place, atol=1)


def test_the_pipelines_example_finds_the_mover_in_a_recording(last_place):
    names = {}
    exec(RECORDING, names)
    assert_allclose(names["movers"].position, [last_place], atol=1)
    assert names["counts"] == {"near": 1}


def test_every_public_name_is_where_the_page_says():
    rows = re.findall(r"^\| `(\w+)` \| `([\w.]+)` \|", PAGE, re.M)
    assert len(rows) == PAGE.count("\n| `") > 0
    assert [name for name, module in rows if not hasattr(importlib.import_module(module), name)] == []

"""benchmarks/ablation.py names only what exists, and really switches it off."""

import importlib
import runpy
from pathlib import Path

import pytest

from pivot_ros.formats.config import load_settings

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "ablation.py"))


@pytest.mark.parametrize("mechanism", SCRIPT["MECHANISMS"])
def test_each_switch_changes_something_that_exists(mechanism):
    for name, value in SCRIPT["MECHANISMS"][mechanism].items():
        module, _, constant = name.partition(":")
        if constant:
            assert getattr(importlib.import_module(f"pivot_ros.{module}"), constant) != value
        else:
            assert load_settings(overrides={name: value}) != load_settings()


def test_a_constant_that_has_gone_is_an_error():
    with pytest.raises(AttributeError, match="GONE"):
        SCRIPT["change_constants"]({"core.births.seeds:GONE": 0.0})

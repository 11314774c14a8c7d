"""What the page is told, without a browser."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from made_results import made_result

from pivot_ros.core.table.records import new_table
from pivot_ros.core.world.radar import Radar, describe, refresh
from pivot_ros.drawing.page import marks, writer
from pivot_ros.drawing.page.learned import QUANTITIES, learned_rows
from pivot_ros.drawing.page.words import CAUSE_SENTENCES, REASON_SENTENCES
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.results import Cause, Reason


def test_every_reason_and_cause_has_a_sentence_of_its_own():
    assert set(REASON_SENTENCES) == set(Reason) and set(CAUSE_SENTENCES) == set(Cause)
    assert len({*REASON_SENTENCES.values(), *CAUSE_SENTENCES.values()}) == len(Reason) + len(Cause)


def test_what_was_learned_has_units_and_is_told_from_what_was_not():
    settings = load_settings(overrides={"tracker.doppler.noise": 0.4}).tracker
    radars = new_table(Radar, 1)
    refresh(radars, settings)
    values = describe(radars[0]) | {"bearing_noise": np.radians(1.5), "sightings": 300.0, "speed_scale": 1.02}
    assert set(values) - set(QUANTITIES) == {"range_noise_seen"}

    def rows(**changes):
        return {
            row["title"]: (row["value"], row["remark"]) for row in learned_rows(values | changes, settings)
        }

    assert rows()["Bearing noise"] == ("1.5°", "")
    assert rows()["Speed scale"] == ("102%", "")
    assert rows()["Detection"] == ("90%", "first value, unchanged")
    assert rows()["Doppler noise"] == ("0.4 m/s", "fixed by the settings")
    assert rows(sightings=3.0)["Bearing noise"] == ("1.5°", "from few sightings")
    assert rows(range_noise=0.5, range_noise_seen=0.9)["Range noise"] == ("0.5 m", "capped; 0.9 m was seen")


def test_a_flood_of_alarms_is_cut_short_and_hides_no_fault(monkeypatch):
    monkeypatch.setattr(marks, "MOST_MARKS", 2)
    window, found = made_result([], []).window, marks.Marks()
    for number, ids in enumerate([[1], [1], [], [1], [1, 2], [3]]):
        found.add(number, replace(window, is_blind=number == 5), np.array(ids))
    spans = [(mark.kind, mark.subject, mark.first, mark.last) for mark in found.all]
    assert spans == [("alarm", 1, 0, 1), ("alarm", 1, 3, 4), ("blind", "", 5, 5)] and found.is_cut_short


def test_each_module_is_on_the_page_after_those_that_it_imports():
    sources = {path.stem: path.read_text("utf-8") for path in Path(writer.__file__).parent.glob("*.js")}
    assert set(sources) == set(writer.MODULES)
    for number, name in enumerate(writer.MODULES):
        assert set(re.findall(r'from "./(\w+).js"', sources[name])) <= set(writer.MODULES[:number])

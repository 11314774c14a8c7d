"""The page, in real Chromium."""

import io
import os
import shutil
from dataclasses import replace

import numpy as np
import pytest
from made_results import made_result
from PIL import Image, ImageColor

from pivot_ros.cli.main import main
from pivot_ros.core.points import Points
from pivot_ros.drawing.occupancy import FREE_CELL, OCCUPIED_CELL
from pivot_ros.drawing.page import writer
from pivot_ros.drawing.page.writer import Report, save_page
from pivot_ros.drawing.sea import LAND
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.results import AisShips, ObjectClass, Occupancy, Reason, VideoCells
from pivot_ros.simulation.track_tables import Truth

HOSTILE = "</script><img src=x onerror=alert(1)>RUN_DATA<!--"
WALL, TRUTH, RECEDING = (190, 173, 151), "#d12fa0", "#e06a1b"


def scene(steps=12):
    """From a radar at rest, a car that passes at 20 m and its ghost, with a rail, land and a ship's name."""
    x, y = np.meshgrid(np.arange(0, 6, 0.05), np.arange(0, 6, 0.05))
    land = (x + 1j * y).ravel() - 30 - 30j
    land = np.append(land, 30 + 30j)
    for step in range(steps):
        result = made_result(
            [(step, 20), (step, -20)],
            [(4, 0)] * 2,
            time=100 + step / 4,
            id=[7, 8],
            reason=[Reason.NONE, Reason.GHOST],
            parent=[-1, 7],
            classification=[ObjectClass.CAR, 0],
            mmsi=[257000001, 0],
        )
        ships = AisShips(np.array([257000001]), np.array([HOSTILE], object), *np.zeros((3, 1)))
        video = VideoCells(land, 0 * land + 0.05, np.ones(len(land)), np.ones(len(land), bool))
        points = Points.of([[step, 20.0], [-20, 5]], [3.0, 0.0])
        window = replace(result.window, frame=HOSTILE, points=points, ships=ships, video=video)
        values = np.full((20, 20), -1, np.int8)
        values[:4, :4], values[-4:, -4:] = 100, 0
        result = replace(result, occupancy=Occupancy(15 - 30j, 1.0, np.zeros(0, complex), values.copy))
        yield replace(
            result, window=window, point_id=np.array([7, -1]), walls=(np.array([-20 - 9j, 20 - 9j]),)
        )


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    webdriver = pytest.importorskip("selenium.webdriver")
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("Chromium is not installed; on Debian, install chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    flags += " disable-component-update disable-dev-shm-usage window-size=1200,800"
    for flag in (*flags.split(), *["no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(f"--{flag}")
    options.add_argument(f"--user-data-dir={tmp_path_factory.mktemp('profile')}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


class Page:
    def __init__(self, browser, path):
        from selenium.webdriver import ActionChains
        from selenium.webdriver.support.ui import WebDriverWait

        self.browser, self.act = browser, lambda: ActionChains(browser, 0)
        self.until = lambda condition: WebDriverWait(browser, 20, 0.05).until(lambda _: condition())
        browser.get(path.as_uri())
        self.until(lambda: self["time"].text == "0.00 s")

    def __getitem__(self, name):
        return self.browser.find_element("id", name)

    def pixels(self, colour):
        """From the middle of the picture, to the right and down."""
        picture = np.asarray(Image.open(io.BytesIO(self["view"].screenshot_as_png)).convert("RGB"), int)
        colour = ImageColor.getrgb(colour) if isinstance(colour, str) else colour
        found = np.argwhere(np.abs(picture - colour).max(axis=2) < (40 if colour[1] < 60 else 6))
        return (found - np.array(picture.shape[:2]) / 2)[:, ::-1]

    def click(self, x, y):
        self.act().move_to_element_with_offset(self["view"], round(x), round(y)).click().perform()


@pytest.fixture
def page(browser, tmp_path):
    truth = Truth(
        *(np.array([value]) for value in (100.0, 0, (-15.0, 15.0), (0.0, 0.0), (6.0, 3.0), 0.0, 1.0))
    )
    report = Report(HOSTILE, [HOSTILE], {HOSTILE: {"range_noise": 0.123}})
    save_page(scene(), tmp_path / "a.html", load_settings(), lambda: report, truth)
    yield Page(browser, tmp_path / "a.html")
    assert not browser.get_log("browser")


def test_it_plays_pauses_steps_and_scrubs(page):
    page["forward"].click()
    page.until(lambda: page["time"].text == "0.25 s")
    page.act().move_to_element_with_offset(
        page["scrub"], page["scrub"].size["width"] // 2 - 2, 0
    ).click().perform()
    page.until(lambda: page["time"].text == "2.75 s")
    page["back"].click()
    page.until(lambda: page["time"].text == "2.50 s")
    page["play"].click()
    page.until(lambda: page["time"].text == "2.75 s" and page["play"].text == "Play")


def test_a_click_tells_of_an_object_and_names_stay_text(page):
    x, y = page.pixels(RECEDING).mean(axis=0)
    page.click(x, y)
    page.until(lambda: "4.0 m/s" in page["object"].text)
    assert "car" in page["object"].text and page["speed"].is_displayed()
    assert all(HOSTILE in page[name].text for name in ("object", "name", "notes", "problems", "learned"))
    assert "0.123" in page["learned"].text and not page.browser.find_elements("tag name", "img")
    page.click(x, -y)
    page.until(lambda: "ghost of\n7" in page["object"].text)
    assert "to planners\nno" in page["object"].text


def test_each_layer_is_drawn_in_its_place_and_can_be_switched_off(page):
    per_metre = -page.pixels(RECEDING)[:, 1].mean() / 20
    assert np.median(page.pixels(FREE_CELL), axis=0) / per_metre * [1, -1] == pytest.approx(
        (33, -12), abs=1.5
    )
    for name, colour, place in (
        ("map", OCCUPIED_CELL, (17, -28)),
        ("video", LAND, (-27, -27)),
        ("walls", WALL, (0, -9)),
        ("truth", TRUTH, (-15, 15)),
    ):
        assert np.median(page.pixels(colour), axis=0) / per_metre * [1, -1] == pytest.approx(place, abs=1.5)
        few = len(page.pixels(colour)) / 5
        page[name].click()
        page.until(lambda colour=colour, few=few: len(page.pixels(colour)) < few)
    page["colour"].find_element("css selector", "[value=object]").click()
    page.until(lambda: not len(page.pixels(RECEDING)))


def test_it_pans_and_zooms(page):
    from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

    before = page.pixels(RECEDING).mean(axis=0)
    page.act().drag_and_drop_by_offset(page["view"], 50, 30).perform()
    page.until(lambda: page.pixels(RECEDING).mean(axis=0) - before == pytest.approx([50, 30], abs=2))
    page.act().scroll_from_origin(ScrollOrigin.from_element(page["view"]), 0, 300).perform()
    page.until(lambda: abs(page.pixels(RECEDING)[:, 1].mean()) < 0.7 * abs(before[1] + 30))


def test_a_long_recording_is_thinned_and_says_so(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "MOST_BYTES", 30_000)
    count = save_page(scene(60), tmp_path / "a.html", load_settings(), lambda: Report("long"))
    page = Page(browser, tmp_path / "a.html")
    assert count in (8, 15, 30) and f"one window in {round(60 / count + 0.1)} " in page["notes"].text


def test_render_writes_a_page_with_the_truth_and_the_rails(tmp_path):
    assert main(["simulate", "street", "--seconds", "3", "--format", "csv", "--out", str(tmp_path)]) == 0
    command = ["render", str(tmp_path / "street.csv"), "--smooth", "--out", str(tmp_path / "a.html")]
    assert (main(command), main(command)) == (0, 1)
    text = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert all(
        part in text for part in ('"smoothed":true', '"walls":[[[', '"truth":[[')
    ) and "http" not in text.replace("http-equiv", "")

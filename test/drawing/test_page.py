"""The page, in real Chromium."""

import base64
import csv
import io
import os
import re
import shutil
import time
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from made_results import made_result
from PIL import Image, ImageColor

from pivot_ros.cli.main import main
from pivot_ros.core.points import Points
from pivot_ros.drawing.occupancy import FREE_CELL, OCCUPIED_CELL
from pivot_ros.drawing.page import writer
from pivot_ros.drawing.page.words import CAUSE_SENTENCES, REASON_SENTENCES
from pivot_ros.drawing.page.writer import Report, save_page
from pivot_ros.drawing.render import Style
from pivot_ros.drawing.sea import LAND
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.results import (
    AisShips,
    Cause,
    InputHealth,
    ObjectClass,
    Occupancy,
    Reason,
    State,
    VideoCells,
    Zone,
)
from pivot_ros.simulation.track_tables import Truth

HOSTILE = "</script><img src=x onerror=alert(1)>RUN_DATA<!--"
WALL, TRUTH, RECEDING = (190, 173, 151), "#d12fa0", "#e06a1b"
DANGER, FAILED, BLIND, WATCHED, IGNORED = "#d80f2a", "#b4500a", "#1c2430", "#00788a", "#6f6a60"
OCCUPIED_ZONE = "#c76a00"
SPACE, TAB, ENTER, ESCAPE, LEFT, RIGHT = " ", "\ue004", "\ue007", "\ue00c", "\ue012", "\ue014"
# Keeps what was last written on each canvas, with its place and width.
TEXT_RECORDER = """
const { getContext } = HTMLCanvasElement.prototype, { fillText } = CanvasRenderingContext2D.prototype;
HTMLCanvasElement.prototype.getContext = function (kind) {
  this.texts = [];
  return getContext.call(this, kind);
};
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
  const { clientWidth, clientHeight, texts } = this.canvas;
  texts.push([text, x - clientWidth / 2, y - clientHeight / 2, this.measureText(text).width]);
  fillText.call(this, text, x, y);
};
"""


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
            cause=[Cause.MOVING, Cause.GHOST],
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
        opened.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": TEXT_RECORDER})
        yield opened


class Page:
    def __init__(self, browser, address):
        from selenium.webdriver import ActionChains
        from selenium.webdriver.support.ui import WebDriverWait

        self.browser, self.act = browser, lambda: ActionChains(browser, 0)
        self.until = lambda condition: WebDriverWait(browser, 20, 0.02).until(lambda _: condition())
        browser.get("about:blank")
        browser.get(address)
        self.until(lambda: self["time"].text)

    def __getitem__(self, name):
        return self.browser.find_element("id", name)

    def shows(self, name, *parts):
        self.until(lambda: all(part in self[name].text for part in parts))

    def is_at(self, text):
        self.until(lambda: self["time"].text == text)

    def pixels(self, colour, name="view"):
        """From the middle of a canvas, to the right and down."""
        address = self.browser.execute_script("return arguments[0].toDataURL()", self[name])
        drawn = Image.open(io.BytesIO(base64.b64decode(address.split(",")[1])))
        picture = np.asarray(Image.alpha_composite(Image.new("RGBA", drawn.size, "white"), drawn), int)
        colour = ImageColor.getrgb(colour) if isinstance(colour, str) else colour
        found = np.argwhere(np.abs(picture[..., :3] - colour).max(axis=2) < (40 if colour[1] < 60 else 6))
        return (found - np.array(picture.shape[:2]) / 2)[:, ::-1]

    def texts(self):
        """What is written in the picture: its place as for `pixels`, and its width."""
        written = self.browser.execute_script("return arguments[0].texts", self["view"])
        return {text: rest for text, *rest in written}

    def click(self, x, y):
        self.act().move_to_element_with_offset(self["view"], round(x), round(y)).click().perform()

    def press(self, *keys):
        self.act().send_keys(*keys).perform()

    def find(self, text):
        self["query"].clear()
        self["query"].send_keys(text, ENTER)


@pytest.fixture
def opened(browser, tmp_path):
    """Saves results as a page, and opens that."""

    def save_and_open(results, preset="automotive", report=None, **options):
        path, report = tmp_path / "a.html", report or Report("run")
        save_page(results, path, load_settings(preset), lambda: report, overwrite=True, **options)
        return Page(browser, path.as_uri())

    yield save_and_open
    assert not browser.get_log("browser")


@pytest.fixture
def page(opened):
    truth = Truth(
        *(np.array([value]) for value in (100.0, 0, (-15.0, 15.0), (0.0, 0.0), (6.0, 3.0), 0.0, 1.0))
    )
    report = Report(HOSTILE, [HOSTILE], {HOSTILE: {"range_noise": 0.123}})
    return opened(scene(), report=report, truth=truth, style=Style(view=(-50, 50, -40, 40)))


def with_window(result, **changes):
    return replace(result, window=replace(result.window, **changes))


def with_point(result, place):
    """A receding point, whose colour shows where a place is drawn."""
    return replace(with_window(result, points=Points.of([place], [3.0])), point_id=np.array([-1]))


def test_it_plays_pauses_steps_and_scrubs(page):
    page["forward"].click()
    page.is_at("0.25 s")
    page.act().move_to_element_with_offset(
        page["scrub"], page["scrub"].size["width"] // 2 - 2, 0
    ).click().perform()
    page.is_at("2.75 s")
    page["back"].click()
    page.is_at("2.50 s")
    page["play"].click()
    page.until(lambda: page["time"].text == "2.75 s" and page["play"].text == "Play")


def test_keys_work_after_a_click_on_any_control(page):
    for step, name in enumerate(("trails", "zoom-in", "follow"), 1):
        page[name].click()
        page.press(RIGHT, RIGHT, LEFT)
        page.is_at(f"{step / 4:.2f} s")
    page["back"].click()
    page.press(SPACE)
    page.until(lambda: float(page["time"].text[:-2]) > 0.5)
    page["walls"].click()
    page.press(TAB)
    assert page.browser.switch_to.active_element == page["truth"]
    page.press(SPACE)
    assert not page["truth"].is_selected()
    page["query"].send_keys("1 0-", LEFT, "2")
    assert page["query"].get_property("value") == "1 02-"


def test_a_click_tells_of_an_object_and_names_stay_text(page):
    x, y = page.pixels(RECEDING).mean(axis=0)
    page.click(x, y)
    page.shows("object", "4.0 m/s", "car", "Size\n4.0 m by 2.0 m", "A mover.", "sent to planners")
    assert page["speed"].is_displayed()
    page["learned-section"].click()
    assert all(HOSTILE in page[name].text for name in ("object", "name", "notes", "problems", "learned"))
    assert "0.123 m" in page["learned"].text and not page.browser.find_elements("tag name", "img")
    page.click(x, -y)
    page.shows("object", "Not a mover. It looks like a ghost: an echo of car #7", "withheld from planners")
    assert "#8 ghost of #7" in page.texts() and "Ghost" in page["legend"].text
    page["parent"].click()
    page.shows("title", "#7 ")
    page.press(ESCAPE)
    page.until(page["hint"].is_displayed)


def test_the_list_gives_each_verdict_its_sentence(opened):
    verdicts = [
        (Reason.NONE, Cause.MOVING, "mover"),
        (Reason.STILL, Cause.STOPPED, "stopped"),
        (Reason.GHOST, Cause.GHOST, "ghost of us"),
        (Reason.NOT_DOMINANT, Cause.DOUBTFUL, "may be a mover"),
        (Reason.INCONSISTENT_MOTION, Cause.CLUTTER, "clutter"),
        (Reason.STILL, Cause.OTHER_HEIGHT, "still"),
    ]
    reasons, causes, _ = zip(*verdicts, strict=True)
    columns = {"reason": reasons, "cause": causes, "obstacle": np.array(causes) < Cause.GHOST}
    places = [(10 * n + 10, 5) for n in range(6)]
    page = opened([made_result(places, [(1, 0)] * 6, parent=[-1, -1, -2, -1, -1, -1], **columns)])
    rows = page["list"].find_elements("tag name", "button")
    for row, (reason, cause, name) in zip(rows, verdicts, strict=True):
        assert row.text.split("\n")[1::3] == [name, "yes" if cause < Cause.GHOST else "no"]
        row.click()
        page.shows(
            "object", REASON_SENTENCES[reason].format(parent="our own vehicle"), CAUSE_SENTENCES[cause]
        )
    assert "Doubted" in page["legend"].text and "Dangerous" not in page["legend"].text
    page["obstacles-only"].click()
    page.until(lambda: page["list"].text.split("\n")[::5] == ["0", "1", "3"])
    assert "ghost of us" not in page.texts()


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


def test_it_pans_and_zooms_and_finds_its_way_back(page):
    from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

    before = page.pixels(RECEDING).mean(axis=0)
    page.act().drag_and_drop_by_offset(page["view"], 50, 30).perform()
    page.until(lambda: page.pixels(RECEDING).mean(axis=0) - before == pytest.approx([50, 30], abs=2))
    page.act().scroll_from_origin(ScrollOrigin.from_element(page["view"]), 0, 300).perform()
    page.until(lambda: abs(page.pixels(RECEDING)[:, 1].mean()) < 0.7 * abs(before[1] + 30))
    page["reset"].click()
    page.until(lambda: page.pixels(RECEDING).mean(axis=0) == pytest.approx(before, abs=1))
    scale_bar = page.texts()["20 m"]
    assert scale_bar[0] < -300 and scale_bar[1] > 200


def test_an_arrow_points_to_a_vehicle_that_has_left_the_picture(opened):
    drive = [made_result([], [], ((500 * n, 0), (20, 0)), time=25.0 * n) for n in range(2)]
    page = opened(drive, style=Style(view=(-50, 50, -40, 40)))
    page["follow"].click()
    page["forward"].click()
    page.until(lambda: "500 m to us" in page.texts())
    assert page.texts()["500 m to us"][0] > 250 and "480 m" in page.texts()
    page["follow"].click()
    page.until(lambda: "500 m to us" not in page.texts())


def test_a_standing_car_heads_right_unless_the_frame_is_fixed(opened):
    bow = np.exp(1j * np.radians(138))
    ahead = 1000 + 2000j + (30 + 10j) * bow
    result = with_point(made_result([], [], ((1000, 2000), (0, 0))), [ahead.real, ahead.imag])
    result = with_window(result, bow=np.angle(bow))
    for style, place in (
        (Style(view=(-30, 50, -40, 40)), 20 + 10j),
        (Style(view=(950, 1030, 1960, 2040), fixed=True), ahead - (990 + 2000j)),
    ):
        page = opened([result], style=style)
        per_metre = min(page["view"].size.values()) / 80
        assert page.pixels(RECEDING).mean(axis=0) / per_metre == pytest.approx(
            (place.real, -place.imag), abs=0.3
        )
        assert page["follow"].is_selected() != style.fixed


def test_it_plays_at_the_pace_asked_for(opened):
    page = opened([made_result([], [], time=n / 1000) for n in range(3)], style=Style(fps=2))
    began = time.monotonic()
    page["play"].click()
    page.shows("stamp", "0.002000")
    assert 0.95 < time.monotonic() - began < 5


def test_search_and_the_address_find_an_object_and_a_moment(page):
    page.find("101.500000,8,1.0,2.0")
    page.shows("title", "#8 ")
    page.is_at("1.50 s")
    for query, name, answer in (
        ("7", "title", "#7 "),
        ("0.5 s", "stamp", "100.500000"),
        ("99", "not-found", "No object has the id 99"),
        ("500.0", "not-found", "100.00 to 102.75"),
        ("<b>", "not-found", "No ship is called “<b>”"),
        ("8", "title", "#8 "),
        ("ONERROR", "title", "#7 "),
        ("102.26", "time", "2.25 s"),
    ):
        page.find(query)
        page.shows(name, answer)
    page.until(lambda: page.browser.current_url.endswith("#t=102.250000&id=7"))
    again = Page(page.browser, page.browser.current_url)
    assert again["time"].text == "2.25 s" and again["title"].text.startswith("#7 ")
    again.browser.get(again.browser.current_url.split("#")[0] + "#t=100.25&id=nonsense")
    again.is_at("0.25 s")


def test_a_ship_is_told_in_nautical_units(opened):
    """We head north at 10 kn. It is 3 NM east and 4 NM north, and heads west at 10 kn."""
    mile, speed = 1852, 10 * 1852 / 3600
    result = made_result([(3 * mile, 4 * mile)], [(-speed, 0)], ((0, 0), (0, speed)), classification=[6])
    page = opened([result], "marine")
    page.find("0")
    page.shows("facts", "Range\n5.00 NM", "Bearing\n037°", "37° to starboard", "Course\n270°", "10.0 kn")
    page.shows("facts", "CPA\n0.71 NM", "TCPA\n21 min 0 s", "Echo spread")
    assert "Size" not in page["facts"].text and "1 NM" in page.texts()


def test_people_in_a_huddle_are_counted_and_each_has_a_label(opened):
    huddle = made_result(
        [(5 + 0.3 * (n % 4), 0.3 * (n // 4)) for n in range(8)],
        [(0.6, 0)] * 8,
        size=[(0.5, 0.5, 0)] * 8,
        classification=[ObjectClass.PEDESTRIAN] * 8,
        reason=[Reason.NONE] * 6 + [Reason.STILL, Reason.GHOST],
        cause=[Cause.MOVING] * 6 + [Cause.STOPPED, Cause.GHOST],
    )
    page = opened([huddle], "people", style=Style(view=(-5, 15, -10, 10)))
    assert page["count"].text == "7 people (1 stopped)"
    labels = [place for text, place in page.texts().items() if "person" in text]
    assert len(labels) == 7
    for (x, y, width), (u, v, other) in combinations(labels, 2):
        assert abs(x - u) >= (width + other) / 2 or abs(y - v) >= 12


def test_the_timeline_marks_alarms_failed_radars_and_blindness(opened):
    def result_at(n):
        health = InputHealth(HOSTILE, True, State.FAILED if 10 <= n <= 16 else State.SOUND, "clean it")
        result = made_result([(10, 0)], [(-5 if 2 <= n <= 4 else 5, 0)], time=float(n), id=[3])
        return with_window(result, health=(health,), is_blind=14 <= n <= 16)

    page = opened(map(result_at, range(21)))
    width = page["marks"].size["width"]
    for colour, span in (DANGER, (1.5, 4.5)), (FAILED, (9.5, 16.5)), (BLIND, (13.5, 16.5)):
        across = 20 * (page.pixels(colour, "marks")[:, 0] / width + 0.5)
        assert (across.min(), across.max()) == pytest.approx(span, abs=0.2)
    assert not page["alerts"].text
    alarm, failure, blindness = page["events"].find_elements("tag name", "button")
    assert failure.text == f"{HOSTILE} has failed\n10.00 s to 16.00 s · clean it"
    blindness.click()
    page.shows("alerts", "The tracker is blind", f"{HOSTILE} has failed")
    alarm.click()
    page.shows("object", "#3 ", "Dangerous. It will pass within 0.0 m in 2.0 s")
    assert page["alerts"].text == "#3 is dangerous"


def test_a_danger_that_keeps_its_range_is_not_said_to_pass(opened):
    page = opened([made_result([(0.5, 0)], [(0, 0)], id=[3])])
    page.find("3")
    page.shows("object", "Dangerous. It is 0.5 m away, and comes no nearer.")


def test_the_count_says_which_class_has_stopped(opened):
    result = made_result(
        [(10, 0), (10, 5)],
        [(0, 0), (1, 0)],
        classification=[ObjectClass.CAR, ObjectClass.PEDESTRIAN],
        reason=[Reason.STILL, Reason.NONE],
        cause=[Cause.STOPPED, Cause.MOVING],
    )
    assert opened([result])["count"].text == "1 car (1 stopped), 1 pedestrian"


def test_zones_are_drawn_with_their_names_and_counts(opened):
    square = 300 + 100j + np.array([-5 - 5j, 5 - 5j, 5 + 5j, -5 + 5j])

    def with_zones(count):
        zones = Zone(HOSTILE, square + 20 + 10j, True, count, count > 0), Zone("trailer", square - 20, False)
        return replace(made_result([], [], ((300, 100), (0, 0)), time=float(count)), zones=zones)

    page = opened([with_zones(0), with_zones(3)], style=Style(view=(-40, 40, -40, 40)))
    per_metre = min(page["view"].size.values()) / 80
    solid, dashed = (page.pixels(colour) / per_metre * [1, -1] for colour in (WATCHED, IGNORED))
    solid, dashed = solid[solid[:, 1] < 14], dashed[dashed[:, 1] < 4]  # without their names
    assert [*solid.min(axis=0), solid[:, 0].max()] == pytest.approx([15, 5, 25], abs=0.4)
    assert [*dashed.min(axis=0), dashed[:, 0].max()] == pytest.approx([-25, -5, -15], abs=0.4)
    rows = [len(np.unique(each[each[:, 0] > each[:, 0].max() - 0.5, 1])) for each in (solid, dashed)]
    assert 0.3 < rows[1] / rows[0] < 0.8
    assert {f"{HOSTILE}: 0", "trailer"} <= set(page.texts())
    assert not len(page.pixels(OCCUPIED_ZONE))
    page.shows("legend", "Watched zone", "Ignored zone")
    page["forward"].click()
    page["ignored"].click()
    page.until(lambda: {f"{HOSTILE}: 3", "trailer"} & set(page.texts()) == {f"{HOSTILE}: 3"})
    page.shows("zones", "3 inside, occupied", "trailer\nignored")
    assert len(page.pixels(OCCUPIED_ZONE)) and not len(page.pixels(WATCHED))


def test_a_phone_gets_a_whole_picture_that_can_be_pinched_and_tapped(browser, opened, request):
    def touch(kind, *places):
        points = [{"x": x, "y": y, "id": n} for n, (x, y) in enumerate(places)]
        browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})

    phone = {"width": 390, "height": 800, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    request.addfinalizer(lambda: browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {}))
    page = opened(scene(), report=Report(HOSTILE * 3, [HOSTILE * 3]), style=Style(view=(-50, 50, -50, 50)))
    box = page["view"].rect
    assert box["width"] == 390 == browser.execute_script("return document.documentElement.scrollWidth")
    assert box["height"] > 400 and page["play"].rect["y"] < 750
    x, y = 195, box["y"] + box["height"] / 2
    before = page.pixels(RECEDING).mean(axis=0)
    touch("Start", (x - 40, y), (x + 40, y))
    touch("Move", (x - 80, y), (x + 80, y))
    touch("End")
    page.until(lambda: page.pixels(RECEDING).mean(axis=0) == pytest.approx(2 * before, abs=3))
    assert page["hint"].is_displayed()
    touch("Start", (x, y + 2 * before[1]))
    touch("End")
    page.shows("title", "#7 ")


def test_a_long_recording_is_thinned_and_says_so_and_keeps_a_brief_fault(opened, monkeypatch):
    monkeypatch.setattr(writer, "MOST_BYTES", 30_000)
    page = opened(with_window(result, is_blind=n == 31) for n, result in enumerate(scene(60)))
    count = int(page["scrub"].get_attribute("max")) + 1
    assert count in (8, 15, 30) and f"one window in {round(60 / count + 0.1)} " in page["notes"].text
    page.shows("events", "blind\n7.75 s ·")
    across = page.pixels(BLIND, "marks")[:, 0].mean() / page["marks"].size["width"] + 0.5
    assert across == pytest.approx(31 / (60 - 60 / count), abs=0.05)


def test_a_row_of_tracks_csv_is_found_on_a_page_that_starts_later(browser, tmp_path):
    assert main(["simulate", "street", "--seconds", "3", "--format", "csv", "--out", str(tmp_path)]) == 0
    recording, path = str(tmp_path / "street.csv"), tmp_path / "a.html"
    assert main(["track", recording, "--out", str(tmp_path / "out")]) == 0
    options = ["--start", "1", "--fixed", "--fps", "7", "--view", "0", "90", "-20", "20"]
    assert main(["render", recording, "--out", str(path), *options]) == 0
    assert '"view":[0.0,90.0,-20.0,20.0],"fixed":true,"fps":7.0' in path.read_text(encoding="utf-8")
    rows = list(csv.DictReader((tmp_path / "out" / "tracks.csv").read_text().splitlines()))
    row = [row for row in rows if row["moving"] == "1"][-1]
    page = Page(browser, path.as_uri())
    assert 1 <= float(page["time"].text[:-2]) < 1.3
    page.find(",".join(row.values()))
    page.shows("title", f"#{row['id']} ")
    assert page["stamp"].text == row["time"]
    place = re.search(r"x (\S+) m, y (\S+) m", page["facts"].text).groups()
    assert list(map(float, place)) == pytest.approx([float(row["x"]), float(row["y"])], abs=0.07)


def test_render_writes_a_page_with_the_truth_and_the_rails(tmp_path):
    assert main(["simulate", "street", "--seconds", "3", "--format", "csv", "--out", str(tmp_path)]) == 0
    command = ["render", str(tmp_path / "street.csv"), "--smooth", "--out", str(tmp_path / "a.html")]
    assert (main(command), main(command)) == (0, 1)
    text = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert all(
        part in text for part in ('"smoothed":true', '"walls":[[[', '"truth":[[')
    ) and "http" not in text.replace("http-equiv", "")

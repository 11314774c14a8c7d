import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageColor

from pivot_ros.core.errors import InputError
from pivot_ros.core.points import Points
from pivot_ros.drawing import render, video
from pivot_ros.drawing.figure import DANGER, MOVERS, REJECTED, STILL
from pivot_ros.drawing.occupancy import FREE_CELL, OCCUPIED_CELL
from pivot_ros.drawing.render import Style, save_animation
from pivot_ros.drawing.sea import ECHO, LAND
from pivot_ros.pipeline.results import (
    ObjectClass,
    Occupancy,
    Reason,
    Result,
    TrackedObjects,
    VideoCells,
    Window,
)
from pivot_ros.settings.risk import RiskSettings

VIEW = (-40.0, 40.0, -20.0, 20.0)


def result(step, course=0j, reason=Reason.NONE):
    """A radar that travels on `course`, and an object 20 m north of it which points north."""
    sensor = np.array([course.real, course.imag, 0.0])
    centre = sensor * step / 4 + [0, 15, 0]
    points = Points.of(
        np.random.default_rng(step).normal(centre[:2], 0.3, (5, 2)), 3.0, sensor[:2] * step / 4
    )
    window = Window(
        step / 4, "map", points, np.arange(5), np.zeros(5), np.zeros(5), sensor * step / 4, sensor, 1
    )
    columns = {name: np.ones(1) for name in TrackedObjects.__dataclass_fields__}
    columns |= {"id": np.array([1]), "position": centre[None], "size": np.array([[8.0, 2, 0]])}
    columns |= {"velocity": np.zeros((1, 3)), "classification": np.array([ObjectClass.UNKNOWN])}
    columns |= {"yaw": np.array([np.pi / 2]), "moving": np.array([reason == 0]), "reason": np.array([reason])}
    columns["mmsi"] = np.zeros(1, int)
    columns["obstacle"] = np.array([reason != Reason.GHOST])
    return Result(
        window, TrackedObjects(**columns), np.ones(5, int), np.full(5, reason == 0), 1, False, 0, {}
    )


def pixels_of(path, colour):
    """Columns and rows that have the colour, above any legend."""
    with Image.open(path) as image:
        picture = np.asarray(image.convert("RGB"), int)[: int(0.8 * image.height)]
    return np.argwhere(np.abs(picture - ImageColor.getrgb(colour)).max(axis=2) < 12)[:, ::-1]


def test_the_view_turns_with_the_radar_unless_it_is_fixed(tmp_path):
    for name, fixed in (("follow.png", False), ("fixed.png", True)):
        save_animation([result(0, 10j)], tmp_path / name, Style(VIEW, fixed, risk=RiskSettings(cpa=0.0)))
    ahead, north = (pixels_of(tmp_path / name, MOVERS[1]) for name in ("follow.png", "fixed.png"))
    per_metre = 160 * 9 / 80
    np.testing.assert_allclose(np.median(ahead, axis=0) - np.median(north, axis=0), 15 * per_metre, atol=20)
    assert np.ptp(ahead[:, 0]) == pytest.approx(8 * per_metre, abs=6)
    assert np.ptp(north[:, 0]) == pytest.approx(2 * per_metre, abs=6)


def test_the_map_is_drawn_in_its_place(tmp_path):
    values = np.array([[100, -1, -1], [-1, -1, 0]], np.int8)
    mapped = replace(result(0), occupancy=Occupancy(-30 - 5j, 5.0, np.zeros(0, complex), values.copy))
    save_animation([mapped], tmp_path / "a.png", Style(VIEW, fixed=True))
    occupied, free, mover = (
        np.median(pixels_of(tmp_path / "a.png", colour), axis=0) / (160 * 9 / 80) * [1, -1]
        for colour in (OCCUPIED_CELL, FREE_CELL, MOVERS[1])
    )
    assert free - occupied == pytest.approx([10, 5], abs=0.5)
    assert mover - occupied == pytest.approx([27.5, 17.5], abs=1.5)


def test_reasons_and_still_objects_appear_only_when_asked(tmp_path):
    counts = {}
    for name, look in {
        "plain": Style(VIEW),
        "reasons": Style(VIEW, reasons=True),
        "still": Style(VIEW, still=True),
    }.items():
        save_animation([result(0, reason=Reason.GHOST)], tmp_path / f"{name}.png", look)
        counts[name] = [
            len(pixels_of(tmp_path / f"{name}.png", c)) for c in (REJECTED[Reason.GHOST][1], STILL)
        ]
    assert counts["plain"][0] == counts["still"][0] == 0 < counts["reasons"][0]
    assert counts["still"][1] > counts["plain"][1] + 100


@pytest.mark.parametrize("reason", [Reason.NONE, Reason.STILL])
def test_an_object_is_red_only_inside_the_risk_limits(tmp_path, reason):
    for name, tcpa in (("soon.png", 2.0), ("later.png", 1.0)):
        save_animation([result(0, 10j, reason)], tmp_path / name, Style(VIEW, risk=RiskSettings(tcpa=tcpa)))
    assert len(pixels_of(tmp_path / "soon.png", DANGER)) > 500
    assert not len(pixels_of(tmp_path / "soon.png", MOVERS[1])) + len(
        pixels_of(tmp_path / "later.png", DANGER)
    )


def test_a_label_names_the_class(tmp_path):
    plain, classed = result(0), result(0)
    classed.objects.classification[0] = ObjectClass.LARGE_VEHICLE
    widths = []
    for name, each in (("plain.png", plain), ("classed.png", classed)):
        save_animation([each], tmp_path / name, Style(VIEW))
        widths.append(np.ptp(pixels_of(tmp_path / name, MOVERS[1])[:, 0]))
    assert widths[1] > widths[0] + 60


def test_every_reason_for_rejecting_a_mover_has_a_colour():
    assert set(REJECTED) == set(Reason) - {Reason.NONE, Reason.STILL}


def test_a_gif_has_a_frame_per_window_in_real_time_and_true_colours(tmp_path):
    assert save_animation((result(step, 5 + 0j) for step in range(4)), tmp_path / "a.gif") == 4
    with Image.open(tmp_path / "a.gif") as gif:
        assert (gif.n_frames, gif.info["duration"]) == (4, 250)
        assert gif.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
    assert len(pixels_of(tmp_path / "a.gif", MOVERS[1])) > 20


def test_an_mp4_decodes_to_a_frame_per_window(tmp_path):
    try:
        ffmpeg = video.find_ffmpeg()
    except InputError as error:
        pytest.skip(str(error))
    path = tmp_path / "-odd: name%d.mp4"
    save_animation(map(result, range(3)), path)
    command = [ffmpeg, "-i", f"file:{path}", "-s", "2x2", "-pix_fmt", "gray", "-f", "rawvideo", "-"]
    assert len(subprocess.run(command, capture_output=True, check=True).stdout) == 3 * 4


def test_an_empty_window_is_drawn(tmp_path):
    full = result(0)
    window = replace(full.window, points=full.window.points[:0])
    empty = replace(
        full,
        window=window,
        objects=full.objects[:0],
        point_id=np.zeros(0, int),
        point_moving=np.zeros(0, bool),
    )
    assert save_animation([empty], tmp_path / "a.png", Style(still=True, reasons=True)) == 1
    assert not len(pixels_of(tmp_path / "a.png", MOVERS[1]))


def test_failures_leave_no_file_and_keep_an_earlier_one(tmp_path, monkeypatch):
    monkeypatch.setattr(render, "MOST_GIF_FRAMES", 2)
    monkeypatch.setattr(video, "find_ffmpeg", lambda: "false")
    (tmp_path / "old.gif").write_text("kept")
    cases = {
        "a.jpg": "picture format",
        "old.gif": "exists",
        "long.gif": "at most 2",
        "a.mp4": "ffmpeg failed",
    }
    for name, message in cases.items():
        with pytest.raises(InputError, match=message):
            save_animation(map(result, range(3)), tmp_path / name)
    with pytest.raises(InputError, match="no window"):
        save_animation([], tmp_path / "none.png")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old.gif", "kept")]


@pytest.mark.parametrize(
    "options", [{"fps": 0}, {"fps": np.nan}, {"view": (1, 0, 0, 1)}, {"view": (0, np.inf, 0, 1)}]
)
def test_an_impossible_look_is_refused(options):
    with pytest.raises(InputError):
        Style(**options)


def test_at_sea_the_video_and_the_land_are_drawn_where_they_lie(tmp_path):
    x, y = np.meshgrid(np.arange(0, 8, 0.05), np.arange(0, 8, 0.05))
    place = np.r_[(x + 1j * y).ravel() - 30, (x + 1j * y).ravel() + 20 - 15j]
    cells = VideoCells(place, 0 * place + 0.05 + 0.05j, np.ones(len(place)), place.real > 0)
    plain = result(0)
    save_animation(
        [replace(plain, window=replace(plain.window, video=cells))], tmp_path / "a.png", Style(VIEW, True)
    )
    apart = np.median(pixels_of(tmp_path / "a.png", LAND), axis=0) - np.median(
        pixels_of(tmp_path / "a.png", ECHO), axis=0
    )
    np.testing.assert_allclose(apart / (160 * 9 / 80), [50, 15], atol=2)

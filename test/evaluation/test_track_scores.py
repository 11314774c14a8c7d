import pytest

from pivot_ros.core.errors import InputError
from pivot_ros.evaluation.track_files import holds_tracks, read_tracks, read_truth
from pivot_ros.evaluation.track_scores import score_tracks


@pytest.fixture
def scored(tmp_path):
    def run(tracks, truth, **options):
        for name, text in (("tracks.csv", tracks), ("truth.csv", truth)):
            (tmp_path / name).write_text("\n".join(text.split()))
        return score_tracks(
            read_tracks(tmp_path / "tracks.csv"), read_truth(tmp_path / "truth.csv"), **options
        )

    return run


def tally(score):
    return score.hits, score.misses, score.false_tracks, score.switches


def test_a_case_worked_by_hand(scored):
    score = scored(
        "time,id,x,y  1,7,1,0 1,8,50,50  2,9,10,2  3,9,20,0 3,5,0,31",
        "time,id,x,y  1,car,0,0 1,bus,0,10  2,car,10,0 2,bus,0,20  3,car,20,0 3,bus,0,30",
    )
    assert tally(score) == (4, 2, 1, 1)
    assert (score.precision, score.recall, score.f1) == pytest.approx((4 / 5, 4 / 6, 8 / 11))
    assert score.gospa == pytest.approx((8.5 / 3, 4 / 3, 1, 0.5))


def test_estimates_are_moved_to_the_instant_but_do_not_outlive_their_window(scored):
    score = scored(
        "time,id,x,y,vx,vy  1,1,10,0,10,0  2,1,20,0,10,0  3,1,30,0,10,0",
        "time,id,x,y  1.4,1,14,0  2.6,1,26,0  4,1,40,0",
    )
    assert tally(score) == (2, 1, 0, 0)
    assert score.gospa.location == pytest.approx(0)


def test_distance_is_to_the_turned_box(scored):
    truth = "time,id,x,y,yaw,length,width  0,1,0,0,1.5708,16,2"
    assert scored("time,id,x,y 0,1,0,10", truth).hits == 1
    assert scored("time,id,x,y 0,1,10,0", truth).hits == 0


def test_a_stopped_or_unseen_mover_is_optional_and_a_parked_car_is_no_mover(scored):
    truth = """time,id,x,y,vx,vy,returns
        0,stops,0,0,5,0,9  0,parked,0,20,0,0,9  0,hidden,0,40,5,0,1
        1,stops,3,0,0,0,9  1,parked,0,20,0,0,9  1,hidden,5,40,5,0,0"""
    tracks = "time,id,x,y,moving  0,1,0,0,1 0,2,0,20,0  1,1,3,0,1 1,2,0,20,1"
    assert tally(scored(tracks, truth)) == (1, 0, 1, 0)
    assert scored(tracks, truth).gospa.total == 0.75
    assert tally(scored(tracks, truth, min_speed=0)) == (4, 0, 0, 0)


def test_passing_close_by_is_not_a_switch(scored):
    score = scored(
        "time,id,x,y  0,1,0,0 0,2,0,9  1,1,0,0.8 1,2,0,0.2  2,1,0,0 2,2,0,9",
        "time,id,x,y  0,1,0,0 0,2,0,9  1,1,0,0 1,2,0,1  2,1,0,0 2,2,0,9",
    )
    assert tally(score) == (6, 0, 0, 0)


def test_a_file_without_tracks_misses_everything(scored):
    assert tally(scored("time,id,x,y,vx,vy,moving", "time,id,x,y 0,1,0,0")) == (0, 1, 0, 0)


@pytest.mark.parametrize(
    ("truth", "message"),
    [
        ("time,id,x,y", "no rows"),
        ("time,x,y 0,0,0", "no column id"),
        ("time,id,x,y 0,1,,0", "no usable x"),
        ("time,id,x,y,length 0,1,0,0,inf", "length"),
        ("time,id,x,y 0,,0,0", "no id"),
        ("time,id,x,y 0,1,0,0 0,1,5,5", "row 2.*repeats an id"),
    ],
)
def test_unusable_truth_is_refused(scored, truth, message):
    with pytest.raises(InputError, match=message):
        scored("time,id,x,y 0,1,0,0", truth)


@pytest.mark.parametrize("name", ["nuscenes/scene-0796", "autoferry/scenario2"])
def test_real_truth_files_match_themselves(shared_data, name):
    path = shared_data / f"{name}.truth.csv"
    score = score_tracks(read_tracks(path), read_truth(path), min_speed=0)
    assert score.hits > 50
    assert tally(score)[1:] == (0, 0, 0)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_ids_differ_by_their_letters_and_not_by_their_spelling(tmp_path, encoding):
    names = ["M\xfcller", "M\xf6ller", "7", "7.0", "boat a", "boat  a", "7.1", "7.10"]
    rows = "".join(f"{time},{name},0,0\n" for time, name in enumerate(names))
    (tmp_path / "truth.csv").write_text("time,id,x,y\n" + rows, encoding)
    ids = read_truth(tmp_path / "truth.csv").id.tolist()
    assert [ids.index(number) for number in ids] == [0, 1, 2, 2, 4, 4, 6, 7]


@pytest.mark.parametrize(
    ("header", "expected"), [("time,id,x,y,vx", True), ("time,x,y", False), ("time,id,x,y,doppler", False)]
)
def test_points_with_ids_are_not_taken_for_tracks(tmp_path, header, expected):
    (tmp_path / "a.csv").write_text(header)
    assert holds_tracks(tmp_path / "a.csv") == expected

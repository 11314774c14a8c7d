import json

import pytest

from pivot_ros.cli.main import main


def test_false_movers_delay_and_classes_are_scored(tmp_path, capsys):
    """In 30 s a car is found 2 s late, a lorry is called a car half the time, and one track is false."""
    truth, tracks = ["time,id,x,y,class"], ["time,id,x,y,class"]
    for time in range(31):
        truth += [f"{time},a,{5 * time},0,Car", f"{time},b,{5 * time},50,large vehicle"]
        tracks += [f"{time},1,{5 * time},0,car"] * (time >= 2) + [f"{time},3,0,-80,unknown"] * (time < 5)
        tracks += [f"{time},2,{5 * time},50,{'car' if time % 2 else 'large_vehicle'}"] * (time > 0)
    for name, rows in (("truth", truth), ("tracks", tracks)):
        (tmp_path / f"{name}.csv").write_text("\n".join(rows))
    assert (
        main(["evaluate", str(tmp_path / "tracks.csv"), "--truth", str(tmp_path / "truth.csv"), "--json"])
        == 0
    )
    movers = json.loads(capsys.readouterr().out)["tracks"]["tracks.csv"]["movers"]
    assert movers.pop("by_class") == {"car": 1.0, "large_vehicle": 0.5}
    assert movers == pytest.approx({"false_movers_a_minute": 2.0, "median_delay": 1.5, "class_right": 0.75})

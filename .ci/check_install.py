"""Runs the node of a colcon install, as `ros2 run` would, and fails unless it tracks the street."""

import subprocess
import sys
from pathlib import Path

import pivot_ros.msg

from pivot_ros.formats.config import load_settings
from pivot_ros.resources import share_directory
from pivot_ros.ros.interfaces import require_ros
from pivot_ros.simulation.street import street_scene

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "test" / "formats" / "user_files"


def files_in(package: Path) -> set[Path]:
    files = (path for path in package.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(package) for path in files}


def main(prefix: Path) -> None:
    for path in (Path(pivot_ros.__file__), Path(pivot_ros.msg.__file__), share_directory()):
        assert path.is_relative_to(prefix), f"{path} is not from the install"
    missing = files_in(ROOT / "pivot_ros") - files_in(Path(pivot_ros.__file__).parent)
    assert not missing, f"CMakeLists.txt does not install {sorted(map(str, missing))}"
    tables = [SAMPLES / "polar.csv", SAMPLES / "raw-doppler.csv"]  # several, so that it starts processes
    options = ["--jobs", "2", "--out", "results", "--set", "tracker.backend=numpy"]
    subprocess.run([prefix / "bin" / "pivot", "track", *tables, *options], check=True)
    require_ros()
    from pivot_ros.ros.session import local_session

    scene, arrays = street_scene(seconds=3.0), []
    program = [str(prefix / "lib" / "pivot_ros" / "pivot_tracker")]
    with local_session(["--set", "tracker.backend=numpy"], program) as session:
        session.listener.subscribe("objects", arrays.append)
        player = session.player(scene.sources, load_settings())
        sent = len(list(player.play(scene.events())))
        session.wait_until(
            lambda: any(each.moving for array in arrays for each in array.objects), "a mover", 30
        )
    assert session.tracker.returncode == 0, "the node did not end cleanly"
    print(f"The installed node turned {sent} scans into {len(arrays)} object messages.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

"""`pivot play` of a TI file and of a CAN log, into the node."""

import subprocess
import sys

import pytest
from live_rig import movers
from made_streams import TI_CONFIG, ars408_cycle, can, ti_point


def ti_mover(folder):
    (folder / "run.cfg").write_text(TI_CONFIG)
    (folder / "run.dat").write_bytes(b"".join(ti_point(n, 20 + n / 4, 5) for n in range(40)))
    return folder / "run.dat"


def ars408_mover(folder):
    with can.Logger(folder / "run.log") as logger:
        for n in range(40):
            for frame in ars408_cycle(1.7e9 + n / 20, [(20 + n / 4, 0, 5, 0)]):
                logger(frame)
    return folder / "run.log"


@pytest.mark.parametrize("make", [ti_mover, ars408_mover])
def test_the_node_tracks_the_mover_of_a_played_log(start, tmp_path, make):
    rig = start({"frames.ego_from_doppler": False}, sources=())
    command = [sys.executable, "-m", "pivot_ros.cli.main", "play", make(tmp_path), "--rate=4", "--wait=60"]
    subprocess.run(command, check=True, timeout=120)
    rig.sent = 40
    rig.wait_received()
    (velocity,) = movers(rig.finish()[-1]).velocity
    assert velocity == pytest.approx([5, 0, 0], abs=0.5)

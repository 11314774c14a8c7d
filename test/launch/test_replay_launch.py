import unittest
from importlib.util import find_spec

import pytest
import reference_drive as drive

from pivot_ros.formats.clouds.point_cloud import decode_cloud
from pivot_ros.formats.messages.decoding import transforms_of
from pivot_ros.settings.tree import Settings


def events():
    yield from transforms_of(drive.transform(drive.MOUNT, 0.0, "base_link", "radar"), static=True)
    for now in drive.TIMES:
        yield from transforms_of(drive.transform(drive.vehicle(now), now, "odom", "base_link"), static=False)
        yield decode_cloud(drive.cloud(now), drive.TOPIC, Settings())


# A skip at import would make launch_testing pass over the whole folder.
@pytest.mark.skipif(not find_spec("rosbags"), reason="bags need `pip install rosbags`")
@pytest.mark.launch_test
def generate_test_description():
    from pivot_ros.formats.bags.writer import write_recording

    bag = drive.scratch_folder() / "a drive"
    write_recording(events(), bag)
    # It loops, so the test need not be listening when the player starts.
    return drive.launch_of(
        "replay.launch.py", input=str(bag), loop="true", rviz="false", config=drive.patient_config()
    )


class TestReplay(drive.Observer):
    def test_points_and_tracks_agree_with_tf_transformations(self):
        self.check_window_at(drive.TIMES[49])


@drive.launch_testing.post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_every_process_ends_cleanly(self, proc_info):
        drive.check_exit(proc_info)

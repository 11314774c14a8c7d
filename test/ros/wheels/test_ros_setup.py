import importlib.util
import os
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from pivot_ros.cli.main import main
from pivot_ros.core.errors import InputError
from pivot_ros.ros.isolation import private_domain
from pivot_ros.ros.wheels.message_build import built_prefix

CHECKOUT = Path(__file__).resolve().parents[3]


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "pivot_ros"


@pytest.mark.parametrize("command", ["node", "play", "demo"])
def test_without_ros_a_command_says_how_to_get_it(command, tmp_path, monkeypatch, capsys):
    if command == "demo":
        pytest.importorskip("matplotlib")
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if name == "rclpy" else find(name))
    table = tmp_path / "points.csv"
    table.write_text("time,x,y\n0,1,2\n")
    assert main([command, str(table)] if command == "play" else [command]) == 1
    assert '".[ros]"' in capsys.readouterr().err


def test_a_missing_compiler_is_named_with_its_cure(empty_cache, monkeypatch):
    monkeypatch.setenv("CXX", "no-such-compiler")
    with pytest.raises(InputError, match=r"C\+\+ compiler.*apt install build-essential"):
        built_prefix("sample_msgs", {"Sample": "bool flag\n"})


def test_a_failed_build_names_its_log_and_is_not_taken_for_done(empty_cache, capsys):
    with pytest.raises(InputError, match=r"sample_msgs\.log"):
        built_prefix("sample_msgs", {"Sample": "absent_msgs/Thing thing\n"})
    assert "Building the sample_msgs message types" in capsys.readouterr().err
    assert "absent_msgs" in (empty_cache / "sample_msgs.log").read_text()
    assert not [path for path in empty_cache.iterdir() if path.is_dir()]


def test_private_domains_differ_and_leave_the_environment_as_it_was():
    before = dict(os.environ)
    with private_domain() as first, private_domain() as second:
        assert first != second and os.environ["ROS_DOMAIN_ID"] == str(second)
        assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert dict(os.environ) == before


def test_package_xml_has_the_version_and_every_message_package_that_the_code_imports():
    package = ElementTree.parse(CHECKOUT / "package.xml").getroot()
    assert f'version = "{package.findtext("version")}"' in (CHECKOUT / "pyproject.toml").read_text()
    code = "".join(path.read_text() for path in (CHECKOUT / "pivot_ros" / "ros").glob("*.py"))
    imported = set(re.findall(r"^from (\w+)\.(?:msg|srv) import", code, re.MULTILINE))
    assert imported and imported <= {each.text for each in package if each.tag in ("depend", "exec_depend")}


@pytest.mark.parametrize("spare_mode", [0o700, 0o777])
def test_without_a_cache_messages_are_built_in_a_private_folder(empty_cache, monkeypatch, spare_mode, caplog):
    spare = empty_cache.parent / f"pivot_ros-{os.getuid()}"
    spare.mkdir()
    spare.chmod(spare_mode)
    monkeypatch.setenv("XDG_CACHE_HOME", "/dev/null/cache")
    monkeypatch.setattr("tempfile.tempdir", str(spare.parent))
    if spare_mode == 0o700:
        assert built_prefix("sample_msgs", {"Sample": "bool flag\n"}).parent == spare
        assert "set XDG_CACHE_HOME" in caplog.text
    else:
        with pytest.raises(InputError, match=r"/dev/null/cache/pivot_ros is read-only.*set XDG_CACHE_HOME"):
            built_prefix("sample_msgs", {"Sample": "bool flag\n"})

import argparse
import runpy
import socket
from pathlib import Path

import pytest

from pivot_ros.cli import batch
from pivot_ros.core.errors import InputError


def options(*words):
    parser = argparse.ArgumentParser()
    batch.add_batch_options(parser)
    return parser.parse_args(words)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a").write_text("first")
    Path("c").write_text("third")
    return [Path("a"), Path("missing"), Path("c")]


def test_a_bad_recording_keeps_the_other_results_in_order(files, capsys):
    outcomes = batch.run_batch(Path.read_text, files, options("--jobs", "2"))
    assert [outcome.value for outcome in outcomes] == ["first", None, "third"]
    assert [outcome.input for outcome in outcomes] == files
    assert "pivot: missing:" in capsys.readouterr().err


def test_a_process_that_dies_loses_only_its_own_recording(tmp_path):
    scripts = {
        "dies.py": "import os; os._exit(1)",
        "fails.py": "1 / 0",
        "works.py": "n = 6; del __builtins__",
    }
    for name, text in scripts.items():
        (tmp_path / name).write_text(text)
    died, failed, worked = batch.run_batch(runpy.run_path, [tmp_path / name for name in scripts], options())
    assert "died" in died.error
    assert "ZeroDivisionError" in failed.error
    assert (worked.value["n"], worked.error) == (6, None)


def test_one_recording_runs_here_and_raises(files):
    assert batch.run_batch(lambda path: path.name, files[:1], options())[0].value == "a"
    with pytest.raises(FileNotFoundError):
        batch.run_batch(Path.read_text, files[1:2], options())


def test_zero_jobs_is_refused(files):
    with pytest.raises(InputError, match="--jobs"):
        batch.run_batch(Path.read_text, files, options("--jobs", "0"))


def test_a_dask_cluster_gives_the_same_outcomes(files):
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        outcomes = batch.run_batch(Path.read_text, files, options("--dask", cluster.scheduler_address))
    assert [outcome.value for outcome in outcomes] == ["first", None, "third"]
    assert "No such file" in outcomes[1].error


def test_an_absent_scheduler_is_named(files, monkeypatch):
    pytest.importorskip("distributed", reason="the dask extra is not installed")
    monkeypatch.setattr(batch, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            batch.run_batch(Path.read_text, files, options("--dask", address))

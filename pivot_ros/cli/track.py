"""`pivot track`: the pipeline over recordings, without ROS."""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pivot_ros.cli.batch import add_batch_options, run_batch
from pivot_ros.cli.options import add_settings_options, add_smooth_option, settings_from
from pivot_ros.cli.process import ending_on_signals
from pivot_ros.core.backends.choice import why_not_numba
from pivot_ros.core.clutter import ClutterMap
from pivot_ros.core.errors import InputError
from pivot_ros.evaluation.track_files import without_truth
from pivot_ros.formats.config import load_clutter_map
from pivot_ros.formats.devices.names import device_named, open_device
from pivot_ros.formats.devices.plotter import Plotter
from pivot_ros.formats.gzipped import plain_name
from pivot_ros.formats.notices import collected_warnings
from pivot_ros.formats.recording import open_recording, whole_recording
from pivot_ros.formats.results.folder import check_folder, result_folder
from pivot_ros.formats.source import FORMATS_OR_DEVICE, Recording
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.warm_up import spare_the_heap
from pivot_ros.settings.dotted_names import flatten
from pivot_ros.settings.tree import Settings

EXAMPLE = "pivot track drive.mcap --preset automotive --out results --points"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help=FORMATS_OR_DEVICE)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="several inputs get a folder each inside it"
    )
    parser.add_argument("--points", action="store_true", help="also write each point's object to points.csv")
    parser.add_argument("--bag", action="store_true", help="also write the node's topics as an MCAP bag")
    parser.add_argument(
        "--nmea", action="store_true", help="also write TTM and TLL sentences to targets.nmea"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace earlier results")
    add_smooth_option(parser)
    add_settings_options(parser)
    add_batch_options(parser)


def run(args: argparse.Namespace) -> int:
    settings = settings_from(args)
    inputs = list({path.resolve(): path for path in without_truth(args.inputs)}.values())
    device = next(filter(device_named, inputs), None)
    if device and (len(inputs) > 1 or args.dask or args.smooth):
        raise InputError(f"{device} is a device; track it alone, without --dask and --smooth")
    folders = _folders(inputs, args.out.absolute(), own_folders=len(args.inputs) > 1)
    job = TrackJob(
        settings,
        load_clutter_map(settings),
        folders,
        points=args.points,
        bag=args.bag,
        nmea=args.nmea,
        overwrite=args.overwrite,
        smooth=args.smooth,
        progress=len(inputs) == 1,
    )
    outcomes = run_batch(job, inputs, args)
    for outcome in outcomes:
        if not outcome.error:
            print(f"{outcome.input}: {outcome.value}")
    return int(any(outcome.error for outcome in outcomes))


@dataclass(frozen=True)
class TrackJob:
    settings: Settings
    clutter_map: ClutterMap | None
    folders: Mapping[Path, Path]  # by absolute input
    points: bool
    bag: bool
    nmea: bool
    overwrite: bool
    smooth: bool
    progress: bool

    def __call__(self, path: Path) -> str:
        """Track one recording. Returns a line about the result."""
        with collected_warnings("pivot_ros.formats") as warnings, ExitStack() as stack:
            return self._track(path, warnings, stack)

    def _track(self, path: Path, warnings: list[str], stack: ExitStack) -> str:
        folder = self.folders[path.absolute()]
        check_folder(folder, self.overwrite, path)
        device = open_device(path, self.settings)
        recording = device or open_recording(path, self.settings)
        pipeline = Pipeline(self.settings, self.clutter_map)
        spare_the_heap()
        stack.enter_context(ending_on_signals(device))
        plotter = None
        if device and (destination := self.settings.outputs.nmea.destination()):
            plotter = stack.enter_context(closing(Plotter(destination, self.settings)))
            device.on_silence = plotter.tell_loss
        with result_folder(folder, self.settings, self.points, self.bag, self.overwrite, self.nmea) as files:
            for result in pipeline.run(recording.events_with_progress(self.progress), self.smooth):
                files.write(result)
                if plotter:
                    plotter.report(result)
            pipeline.check_outcome(path)
            files.finish()
            summary = _summary(recording, pipeline, self.settings, warnings)
            if self.smooth:
                summary["smoothed"] = True
            files.write_summary(summary)
        used, received = pipeline.counts["scans_used"], pipeline.counts["scans_received"]
        return (
            f"{used} of {received} scans in {summary['windows']} windows, "
            f"{pipeline.compute_seconds:.2f} s of compute, written to {folder}"
        )


def _summary(
    recording: Recording, pipeline: Pipeline, settings: Settings, warnings: list[str]
) -> dict[str, Any]:
    counts = pipeline.counts + recording.counts
    return {
        "input": recording.name,
        "frame": pipeline.assembler.frame,
        "backend": pipeline.tracker.backend,
        "why_not_numba": why_not_numba(settings.tracker.backend),
        "windows": counts.pop("windows"),
        "compute_seconds": pipeline.compute_seconds,
        "counts": dict(sorted(counts.items())),
        "problems": warnings + pipeline.problems,
        "health": [
            {"time": time, "input": each.name, "state": each.state.name.lower(), "problem": each.problem}
            for time, each in pipeline.health_changes
        ],
        "learned": pipeline.learned(),
        "settings": flatten(settings),
    }


def _folders(inputs: Sequence[Path], out: Path, own_folders: bool) -> dict[Path, Path]:
    """Where each input's results go. Namesakes are numbered in the order given."""
    folders: dict[Path, Path] = {}
    tried: Counter[str] = Counter()
    for path in inputs:
        whole = whole_recording(path.resolve())
        stem = name = whole.name if whole.is_dir() else plain_name(whole).stem
        while out / name in folders.values():
            tried[stem] += 1
            name = f"{stem}-{tried[stem] + 1}"
        folders[path.absolute()] = out / name if own_folders else out
    return folders

"""`pivot inspect`: what a recording holds, printed as a config that works for it."""

from __future__ import annotations

import argparse
from pathlib import Path

from tqdm import tqdm

from pivot_ros.cli.options import add_settings_options, settings_from
from pivot_ros.core.errors import InputError
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.source import FORMATS_READ
from pivot_ros.inspection.advice import advise
from pivot_ros.inspection.learning import Learning, learn
from pivot_ros.inspection.report import report
from pivot_ros.inspection.survey import Survey, survey
from pivot_ros.settings.tree import Settings

EXAMPLE = "pivot inspect my_drive > my_radar.yaml && pivot track my_drive --config my_radar.yaml --out result"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, help=FORMATS_READ)
    parser.add_argument(
        "--seconds", type=float, default=60.0, help="how much of the beginning to read (default: %(default)g)"
    )
    add_settings_options(parser)


def run(args: argparse.Namespace) -> None:
    if not args.seconds > 0:
        raise InputError(f"--seconds is {args.seconds:g}; use more than 0")
    settings = settings_from(args)
    with tqdm(desc="reading", unit="pass", disable=None, leave=False) as bar:

        def survey_with(trial: Settings) -> Survey:
            found = survey(args.input, trial, args.seconds)
            bar.update()
            return found

        def track_with(trial: Settings) -> Learning:
            learning = learn(args.input, trial, args.seconds)
            bar.update()
            return learning

        advice = advise(survey_with(settings), survey_with, track_with)
    print(report(advice, args.preset, load_settings(args.preset), args.seconds), end="")

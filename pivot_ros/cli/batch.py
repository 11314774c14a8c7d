"""Runs one job on many recordings, on local processes or a Dask cluster."""

from __future__ import annotations

import argparse
import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tqdm import tqdm

from pivot_ros.cli.missing import missing_package
from pivot_ros.cli.process import log_to_stderr, unwinding_on_sigterm
from pivot_ros.core.errors import InputError

Job = Callable[[Path], Any]
CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Outcome:
    """What the job returned for one input, or in one line why it failed."""

    input: Path
    value: Any = None
    error: str | None = None


def add_batch_options(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="recordings at once (default: one per core)")
    where.add_argument(
        "--dask", metavar="ADDRESS", help="run on the Dask scheduler there; its workers need the same files"
    )


def run_batch(job: Job, inputs: Sequence[Path], args: argparse.Namespace) -> list[Outcome]:
    """One outcome per input, in their order. Failures are printed as they happen and stop nothing.

    `job` and its value must pickle, and paths inside it should be absolute. A single local input
    runs in this process, where the job may show its own progress and its errors are raised.
    """
    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs is {args.jobs}; use at least 1")
    if len(inputs) == 1 and not args.dask:
        return [Outcome(inputs[0], job(inputs[0]))]
    if args.dask:
        finished = _on_dask(job, inputs, args.dask)
    else:
        finished = _on_processes(job, inputs, args.jobs or _cores())
    outcomes = {}
    for number, outcome in tqdm(finished, total=len(inputs), unit="recording", disable=None):
        if outcome.error:
            tqdm.write(f"pivot: {outcome.input}: {outcome.error}", file=sys.stderr)
        outcomes[number] = outcome
    return [outcomes[number] for number in range(len(inputs))]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _attempt(job: Job, name: Path, absolute: Path) -> Outcome:
    try:
        return Outcome(name, job(absolute))
    except (InputError, OSError) as error:
        return Outcome(name, error=str(error) or type(error).__name__)
    except ModuleNotFoundError as error:
        return Outcome(name, error=missing_package(error))
    except Exception as error:
        return Outcome(name, error=f"{type(error).__name__}: {error}; run it alone for the traceback")


def _attempt_as_child(job: Job, path: Path) -> Outcome:
    log_to_stderr(f"{path}: ")
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which stops this
    with unwinding_on_sigterm():
        return _attempt(job, path, path.absolute())


def _in_own_process(job: Job, path: Path) -> Outcome:
    """A process per recording, because one dead worker would break a shared pool for all."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        try:
            return process.submit(_attempt_as_child, job, path).result()
        except (BrokenProcessPool, SystemExit):
            return Outcome(path, error="its process died, perhaps for lack of memory; try fewer --jobs")


def _on_processes(job: Job, inputs: Sequence[Path], jobs: int) -> Iterator[tuple[int, Outcome]]:
    threads = ThreadPoolExecutor(jobs)
    numbers = {threads.submit(_in_own_process, job, path): n for n, path in enumerate(inputs)}
    try:
        for future in as_completed(numbers):
            yield numbers[future], future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        while running := [future for future in numbers if not future.done()]:  # only if interrupted
            for child in multiprocessing.active_children():
                child.terminate()
            wait(running, timeout=0.5)


def _on_dask(job: Job, inputs: Sequence[Path], address: str) -> Iterator[tuple[int, Outcome]]:
    try:
        import distributed
    except ImportError:
        raise InputError("--dask needs Dask; install this package with its 'dask' extra") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error}); check the address") from None
    with client:
        if not client.nthreads():
            logging.getLogger(__name__).warning("the Dask cluster has no workers yet; waiting for one")
        numbers = {
            client.submit(_attempt, job, path, path.absolute(), pure=False): n
            for n, path in enumerate(inputs)
        }
        for future in distributed.as_completed(numbers, loop=client.loop):
            number = numbers[future]
            try:
                outcome = future.result()
            except Exception as error:
                outcome = Outcome(inputs[number], error=f"its Dask worker failed: {error}")
            yield number, outcome

"""Runs `pivot` in a process of its own, with little memory and time."""

import os
import subprocess
import sys

MEMORY = 1_000_000_000  # bytes
CPU_SECONDS = 20
# Each thread of a numerical library reserves memory
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
PROGRAM = f"""
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, ({MEMORY}, {MEMORY}))
resource.setrlimit(resource.RLIMIT_CPU, ({CPU_SECONDS}, {CPU_SECONDS}))
from pivot_ros.cli.main import main
sys.exit(main())
"""


def capped(*words):
    command = [sys.executable, "-c", PROGRAM, *map(str, words), "--set=tracker.backend=numpy"]
    done = subprocess.run(command, env=os.environ | ONE_THREAD, capture_output=True, text=True, timeout=300)
    assert done.returncode in (0, 1) and "Traceback" not in done.stderr, done
    return done


def refusal(*words):
    done = capped(*words)
    assert done.returncode == 1, done
    return done.stderr

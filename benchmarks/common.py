"""What the benchmarks share. Run them from the top of the repository, with PSI4PE_MIRROR set."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import logging
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from llvmlite import binding

from psi4pe.config.catalogue import read_catalogue
from psi4pe.detector.data import read_data
from psi4pe.detector.network import Network
from psi4pe.simulations import convert
from psi4pe.steps import prepare
from psi4pe.waveforms.template import Template

ROOT = Path(__file__).parents[1]
PROGRAM = Path(sys.executable).with_name("psi4pe")
sys.path.append(str(ROOT / "tests"))  # for the synthetic files of tests/support


def announce() -> None:
    logging.disable(logging.INFO)
    print(f"{binding.get_host_cpu_name()}, {platform.platform()}, Python {platform.python_version()}, one thread")


def problem() -> tuple[Template, Network]:
    """The grazing boson-star run (five modes) against GW190521 (three detectors)."""
    modes = convert(read_catalogue(ROOT / "config/catalogues/boson-stars.yaml")["grazing"]).modes
    with tempfile.TemporaryDirectory() as scratch:
        prepare.condition(ROOT / "config/events/GW190521.yaml", Path(scratch), Path(scratch) / "data.npz")
        return Template(modes), read_data(Path(scratch) / "data.npz").network


def cpu_seconds(action: Callable[[], object], repeats: int = 5) -> float:
    """The least CPU time of several calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


def measure_process(command: Sequence[object]) -> tuple[float, float]:
    """CPU seconds and peak memory in MB of a command."""
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000

"""`psi4pe analyse` at 4096 live points, against the same command of an earlier commit.

Usage: against_release.py [COMMIT]
"""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from unittest import mock

import common
from whole_analysis import analyse_command

_REPEATS = 3


def main(commit: str = "9a53290") -> None:
    common.announce()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.run(["git", "archive", commit], cwd=common.ROOT, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "earlier")
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "earlier/src"], check=True)
        sources = {commit: folder / "earlier/src", "today": common.ROOT / "src"}
        command = [*analyse_command(folder), "--cores", 1]
        seconds: dict[str, list[float]] = {label: [] for label in sources}
        for repeat in range(1 + _REPEATS):  # the first compiles the kernels
            for label, source in sources.items():
                output = folder / f"{label}-{repeat}"
                with mock.patch.dict(os.environ, PYTHONPATH=str(source)):
                    seconds[label].append(common.measure_process([*command, "--outdir", output])[0])
                found = json.loads((output / "summary.json").read_text())["log_bayes_factor"]["comoving"]
                print(f"{label}: {seconds[label][-1]:.1f} s, ln B = {found:.2f}", flush=True)
    earlier, today = (statistics.median(each[1:]) for each in seconds.values())
    print(f"{earlier:.1f} s against {today:.1f} s: {earlier / today:.2f} times as fast")


if __name__ == "__main__":
    main(*sys.argv[1:])

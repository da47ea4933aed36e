"""The first release, from this repository's history."""

import subprocess

from support import ROOT, run, unavailable

COMMIT = "51d9584"


def unpack(folder):
    """The environment in which commands run that release."""
    archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True)
    if archive.returncode:
        unavailable(f"this test needs a git checkout that holds the commit {COMMIT}")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    env = {"PYTHONPATH": folder / "src"}
    assert str(folder) in run("python", "-c", "import psi4pe; print(psi4pe.__file__)", env=env).stdout
    return env

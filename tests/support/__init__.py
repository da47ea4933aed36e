"""Helpers that tests and benchmarks share."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent


def unavailable(reason):
    import pytest

    (pytest.fail if os.environ.get("PSI4PE_NO_SKIPS") else pytest.skip)(reason)


def run(*command, cwd=None, env=None, check=True):
    """Run an installed command. Its output, both streams together, is in ``.stdout``."""
    done = subprocess.run(
        [str(BIN / command[0]), *map(str, command[1:])],
        cwd=cwd,
        env=os.environ | {key: str(value) for key, value in (env or {}).items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert not check or done.returncode == 0, done.stdout[-6000:]
    return done


def refused(*command, **options):
    """The message of a command that must fail cleanly."""
    done = run(*command, check=False, **options)
    assert done.returncode != 0 and "Traceback" not in done.stdout, done.stdout
    return done.stdout

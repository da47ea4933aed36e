"""Run one job of the workflow: ``python -m psi4pe.pipeline OUTPUT FINGERPRINT``."""

import importlib
import sys

from psi4pe.errors import InputError, plain_messages
from psi4pe.pipeline.plan import find_job


def main(output: str, fingerprint: str) -> None:
    with plain_messages():
        job = find_job(output)
        if job.fingerprint() != fingerprint:
            raise InputError(f"the settings, files or code behind {output} changed after it was planned. Run again.")
        function = getattr(importlib.import_module(job.module), job.function.split(":")[1])
        function(job.output, **job.arguments, **job.options)


if __name__ == "__main__":
    main(*sys.argv[1:])

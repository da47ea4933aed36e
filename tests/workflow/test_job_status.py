"""The amended query of job states, against a stand-in for squeue that knows two clusters."""

import asyncio
import logging
import os
from types import SimpleNamespace

import pytest

from psi4pe.workflow import slurm

SQUEUE = """#!/bin/sh
case "$*" in
  *--clusters=far*) printf 'CLUSTER: far\\n7|RUNNING\\n8|COMPLETED\\n' ;;
  *--clusters=down*) exit 1 ;;
  *) printf '1|PENDING\\n8|FAILED\\n' ;;
esac
"""


@pytest.mark.parametrize("key", ["clusters", "cluster", "slurm_cluster"])
def test_a_job_on_another_cluster_is_asked_about_there(tmp_path, monkeypatch, key):
    (tmp_path / "squeue").write_text(SQUEUE)
    (tmp_path / "squeue").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    places = {"1": {}, "2": {}, "7": {key: "far"}, "8": {key: "far"}, "9": {key: "far"}, "10": {key: "down"}}
    jobs = [
        SimpleNamespace(external_jobid=number, job=SimpleNamespace(resources=resources, is_group=lambda: True))
        for number, resources in places.items()
    ]
    monkeypatch.setattr(slurm, "_watched", jobs)
    states, _ = asyncio.run(slurm._query_job_status("squeue --noheader --name run", logging.getLogger()))
    assert states == {"1": "PENDING", "2": "UNKNOWN", "7": "RUNNING", "8": "COMPLETED", "9": "UNKNOWN"}

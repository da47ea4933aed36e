"""The file that lists the warnings on a study's inputs."""

import json
from collections.abc import Iterable
from pathlib import Path

from psi4pe.errors import Finding, as_lines, stored_findings
from psi4pe.plumbing.files import write_json


def write_findings(path: Path, findings: Iterable[Finding]) -> None:
    write_json(path, {"format_version": 1, "findings": as_lines(findings)})


def read_findings(path: Path) -> tuple[Finding, ...]:
    return stored_findings(json.loads(path.read_bytes())["findings"])

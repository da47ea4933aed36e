"""Tables whose rows are measurements, each with the criterion that it should meet."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from psi4pe.config.settings import DISTANCE_PRIORS
from psi4pe.inference.run import Run
from psi4pe.reporting.tables.table import Table, headed


def _row(quantity: str, value: float, criterion: str = "", met: object = True) -> dict[str, Any]:
    verdict = criterion and ("yes" if met else "NO")
    return {"quantity": quantity, "value": float(value), "criterion": criterion, "met": verdict}


def write_criteria(output: Path, title: str, checks: Sequence[Any], notes: Sequence[str]) -> None:
    rows = [_row(*check) for check in checks]
    Table(title, rows, [headed(row | {"value": f"{row['value']:.5g}"}) for row in rows], notes).write(output)


def evidence_criteria(ours: Run, plain: Run, label: str) -> list[Any]:
    checks: list[Any] = []
    for prior in DISTANCE_PRIORS:
        for name, run in ((label, ours), ("bilby", plain)):
            checks.append((f"ln B {prior}, {name}", run.log_bayes_factor[prior]))
            checks.append((f"error of ln B {prior}, {name}", run.log_bayes_factor_error[prior]))
        error = math.hypot(ours.log_bayes_factor_error[prior], plain.log_bayes_factor_error[prior])
        gap = abs(ours.log_bayes_factor[prior] - plain.log_bayes_factor[prior]) / error
        checks.append((f"difference / combined error, {prior}", gap, "below 3", gap < 3))
    return checks

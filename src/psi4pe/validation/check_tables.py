"""Tables of the validation of the checks."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from psi4pe.config.arguments import TableFile
from psi4pe.inference.checks.records import Checks, read_checks
from psi4pe.reporting.results.budget import TERM_NAMES, with_budget
from psi4pe.reporting.results.fitted import POOR_FIT
from psi4pe.validation.criteria import write_criteria

_Origin = Annotated[str, "What the waveforms and the data are."]
_Trials = Annotated[Sequence[Path], "From the step trial-glitches."]


def _trials(files: Sequence[Path]) -> list[Checks]:
    return [each for file in files for each in read_checks(file).values()]


def table_glitches(blips: _Trials, signals: _Trials, origin: _Origin, output: TableFile) -> None:
    """Tabulate how often blips and true signals are found to be incoherent."""
    checks: list[Any] = []
    for kind, trials in (("blips", _trials(blips)), ("signals", _trials(signals))):
        judged = [each.coherence for each in trials if each.coherence]
        states = Counter(each.state for each in judged)
        count = len(trials)
        flagged = states["incoherent"]
        lone = states["one-detector"]
        limit = math.ceil(0.8 * count) if kind == "blips" else count // 40
        criterion = (
            (f"at least {limit}", flagged >= limit) if kind == "blips" else (f"at most {limit}", flagged <= limit)
        )
        checks += [
            (kind, count),
            (f"{kind} that are incoherent", flagged, *criterion),
            (f"{kind} in one detector", lone),
        ]
        checks.append(
            (
                f"{kind} that are neither",
                count - flagged - lone,
                *(("none", count == flagged + lone) * (kind == "blips")),
            )
        )
        checks.append((f"{kind}: median ln B for coherence", np.median([each.log_coherence for each in judged])))
        checks.append(
            (f"{kind} with poor-fit", sum(each.residual.p_value < POOR_FIT for each in trials if each.residual))
        )
    write_criteria(output, "Simulated blips and signals in real noise", checks, [origin])


def table_budget_reruns(
    simulations: Annotated[Sequence[Path], "From the step trial-budget, each named after its simulation."],
    black_holes: Annotated[Path, "From the step trial-budget."],
    origin: _Origin,
    output: TableFile,
) -> None:
    """Tabulate each term of a budget against the same term from full reruns."""
    theirs = read_checks(black_holes)
    checks = list[Any]()
    for file in simulations:
        ours = read_checks(file)
        quick, full = (with_budget(0.0, 0.0, "", ours[key].shifts, theirs[key].shifts) for key in ("checks", "reruns"))
        for term, size in quick.terms.items():
            if size is not None and (reference := full.term(term)) is not None:
                allowed = max(0.3, 0.2 * reference)
                name = f"{file.stem}, {TERM_NAMES[term]}"
                checks.append((f"{name}: by full reruns", reference))
                checks.append(
                    (f"{name}: in the budget", size, f"within {allowed:.2f}", abs(size - reference) < allowed)
                )
        pairs = list(zip(quick.variations, full.variations, strict=True))
        checks.append((f"{file.stem}: variations", len(pairs)))
        checks.append((f"{file.stem}: largest difference in any", max(abs(a.shift - b.shift) for a, b in pairs)))
        checks.append((f"{file.stem}: median error of a rerun's shift", np.median([b.error for _, b in pairs])))
    write_criteria(output, "The budget against full reruns", checks, [origin])

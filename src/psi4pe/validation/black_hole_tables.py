"""Tables of the validation of the adaptive black-hole baseline."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from psi4pe.config.arguments import TableFile
from psi4pe.config.settings import DISTANCE_PRIORS
from psi4pe.detector.network import read_data
from psi4pe.inference.run import read_run
from psi4pe.reporting import names
from psi4pe.reporting.results import marks
from psi4pe.validation.criteria import evidence_criteria, write_criteria

_Origin = Annotated[str, "What the waveforms and the data are."]


def table_black_hole_seeds(
    trials: Annotated[Sequence[Path], "One run each, in folders named seeds-CASE."], origin: _Origin, output: TableFile
) -> None:
    """Tabulate the scatter of the black holes' ln B over seeds against its quoted error."""
    checks: list[Any] = []
    for folder in dict.fromkeys(file.parent for file in trials):
        case = folder.name.partition("-")[2]
        runs = [read_run(file) for file in trials if file.parent == folder]
        for prior in DISTANCE_PRIORS:
            values, errors = np.array([(r.log_bayes_factor[prior], r.log_bayes_factor_error[prior]) for r in runs]).T
            ratio = values.std(ddof=1) / errors.mean()
            checks.append((f"{case}, {prior}: mean ln B", values.mean()))
            checks.append((f"{case}, {prior}: mean quoted error", errors.mean()))
            checks.append((f"{case}, {prior}: scatter / quoted error", ratio, "0.7 to 1.4", 0.7 < ratio < 1.4))
        checks.append((f"{case}: median number of draws", np.median([run.info["members"] for run in runs])))
        marked = sum(bool(marks.caveat(run)) for run in runs)
        checks.append((f"{case}: runs that are marked", marked, "none", not marked))
    write_criteria(output, "Black holes over seeds", checks, [f"{len(runs)} seeds.", origin])


def table_black_hole_injection(
    data: Annotated[Path, "From the step inject-black-holes."],
    run: Annotated[Path, "From the step adapt-black-holes."],
    origin: _Origin,
    output: TableFile,
    plain: Annotated[Sequence[Path], "The same data by plain bilby, if it has been run."] = (),
) -> None:
    """Tabulate where an injection's true values lie in its posterior."""
    ours = read_run(run)
    known = read_data(data)[1]
    checks = list[Any]()
    priors = ours.info["settings"]["priors"]
    for name, truth in known["truth"].items():
        rank = np.mean(ours.samples[name] < truth)
        low, high = np.quantile(ours.samples[name], [0.05, 0.95])
        checks.append((f"{name}: width of the 90 % interval", high - low))
        if name in priors and not priors[name][0] <= truth <= priors[name][1]:
            checks.append((f"{name}: true value, which is outside the prior and has no rank", truth))
        else:
            checks.append((f"{name}: posterior quantile of the truth", rank, "0.005 to 0.995", 0.005 < rank < 0.995))
    checks.append(("draws", ours.info["members"]))
    checks.append(("effective draws", names.effective_draws(ours), "not marked", not marks.caveat(ours)))
    for file in plain:
        checks += evidence_criteria(ours, read_run(file), "adaptive draws")
    noise = "with no noise" if known["noise_seed"] is None else "into Gaussian noise"
    write_criteria(output, "A simulated black-hole merger", checks, [f"Injected by bilby {noise}.", origin])

"""Table I, and the evidence that the cutoff costs."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from psi4pe.config.arguments import TableFile
from psi4pe.reporting import names
from psi4pe.reporting.subjects import InjectionLabel, Runs, Sources
from psi4pe.reporting.tables.table import Table, interval, plus_minus
from psi4pe.waveforms.modes import read_source

_Each = Annotated[Sequence[Path], "One file for each source, in their order."]


def injection_rows(source: InjectionLabel, runs: Runs) -> list[dict[str, Any]]:
    rows = []
    for _, injection, template, run in source.runs(runs):
        lower, median, upper = np.quantile(run.samples["total_mass"], [0.05, 0.5, 0.95]).tolist()
        rows.append(
            {
                "source": source.name,
                "snr": round(run.info["psi4_snr"], 6),
                "injection": injection,
                "template": template,
                "log_bayes_factor": run.log_bayes_factor["comoving"],
                "log_bayes_factor_error": run.log_bayes_factor_error["comoving"],
                "max_log_likelihood": run.max_log_likelihood,
                "injected_snr": run.info["optimal_snr"],
                "total_mass_lower": lower,
                "total_mass_median": median,
                "total_mass_upper": upper,
                "nlive": run.info["nlive"],
                "waveforms": source.waveforms,
                "psds": source.event,
            }
        )
    return rows


def table_injections(
    runs: Runs, sources: Sources, noise: Annotated[str, "zero or gaussian."], output: TableFile
) -> None:
    """Tabulate ln B and the recovered mass of every injection."""
    rows = [row for source in sources for row in injection_rows(source, runs)]
    shown: dict[tuple[str, str, str], dict[str, str]] = {}
    for row in rows:
        key = row["source"], names.MODELS[row["injection"]], names.MODELS[row["template"]]
        line = shown.setdefault(key, dict(zip(("Source", "Injection", "Template"), key, strict=True)))
        line[f"ln B, SNR {row['snr']:.3g}"] = plus_minus(row["log_bayes_factor"], row["log_bayes_factor_error"])
        line[f"ln L max, SNR {row['snr']:.3g}"] = f"{row['max_log_likelihood']:.2f}"
    notes = [
        f"Injections in {noise} noise. The SNR is that of the Ψ4 injection, whose distance every model shares.",
        "ln B is against noise, under the comoving distance prior, with its one-sigma sampling error.",
        *(source.note for source in sources),
    ]
    Table("Injection recovery", rows, list(shown.values()), notes).write(output)


def table_cutoff_cost(runs: Runs, data: _Each, modes: _Each, sources: Sources, output: TableFile) -> None:
    """Tabulate the evidence lost to the cutoff, as sampled and as predicted."""
    from psi4pe.detector.audit import cost
    from psi4pe.detector.network import read_data

    rows = []
    shown = []
    for source, own_data, own_modes in zip(sources, data, modes, strict=True):
        given = read_source(own_modes)[0], read_data(own_data)[0], source.parameters, source.cutoff
        fixed = cost(*given)
        free = cost(*given, free_angles=True)
        found = {(row["snr"], row["injection"], row["template"]): row for row in injection_rows(source, runs)}
        for (snr, injection, template), row in found.items():
            exact = found.get((snr, "psi4", "psi4"))
            if template != "d2h-ffi" or injection not in ("psi4", "d2h-ffi") or exact is None:
                continue
            mismatched = injection == "psi4"
            truth = source.parameters["total_mass"]
            loss = exact["log_bayes_factor"] - row["log_bayes_factor"]
            error = math.hypot(exact["log_bayes_factor_error"], row["log_bayes_factor_error"])
            plain, loose = (c.template_loss(snr) if mismatched else c.signal_loss(snr) for c in (fixed, free))
            masses = [row[f"total_mass_{part}"] for part in ("median", "lower", "upper")]
            biased = not masses[1] <= truth <= masses[2]
            key = {key: row[key] for key in ("source", "snr", "injection", "template")}
            losses = {"loss": loss, "loss_error": error, "predicted": plain, "predicted_free_angles": loose}
            facts = {"lost_power": fixed.lost_power, "mass_outside_interval": biased, "waveforms": source.waveforms}
            rows.append(key | losses | facts)
            shown.append(
                {
                    "Source": source.name,
                    "Filtered": "template" if mismatched else "signal and template",
                    "SNR": f"{snr:.3g}",
                    "Loss in ln B": plus_minus(loss, error),
                    "Predicted": f"{plain:.2f}",
                    "Predicted, angles free": f"{loose:.2f}",
                    "Mass [M☉]": interval(*masses),
                    "True mass": f"{truth:g}" + (" (outside)" if biased else ""),
                }
            )
    notes = [
        "The loss is against Ψ4 fitted with Ψ4. Predictions are those of psi4pe audit, with the fit made over time "
        "and mass, or over the angles too, as the sampler does. Masses are medians with 90 % intervals.",
        *(source.note for source in sources),
    ]
    lacking = {"Source": "The study lacks the pairs (psi4, psi4) and (psi4, d2h-ffi) that this table compares."}
    Table("The cost of the cutoff", rows, shown or [lacking], notes, ("source", "snr", "loss")).write(output)

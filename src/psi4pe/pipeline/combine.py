"""The jobs that turn members' runs into models: a whole catalogue, a subset, or a black-hole prior."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from psi4pe.config.black_holes import BlackHoles, MassRatioPrior
from psi4pe.detector.network import Network, read_data
from psi4pe.errors import InputError
from psi4pe.inference.evidence.combination import combine
from psi4pe.inference.run import Run, read_runs, write_runs
from psi4pe.pipeline.templates import drawn_template, member_template
from psi4pe.plumbing import store
from psi4pe.plumbing.arrays import Complex
from psi4pe.plumbing.provenance import derived_seed


def _finished(run: Run, network: Network, fit: Complex, **info: object) -> Run:
    """``fit`` is the best fit's whitened spectrum in each detector."""
    return run.noting(
        best_fit_whitened=[fit.real.tolist(), fit.imag.tolist()],
        best_fit_matched_filter_snr=float(np.vdot(fit, network.whitened).real / np.linalg.norm(fit)),
        **info,
    )


def combine_catalogue(
    output: Path,
    members: Path,
    data: Path,
    modes: Sequence[Path],
    model: str,
    cutoffs: Mapping[str, float],
    weights: Mapping[str, Mapping[str, float]],
    parameters: Mapping[str, Mapping[str, Mapping[str, float | str]]],
    seed: int,
) -> None:
    """``weights`` and ``parameters`` are by model, and then by member."""
    runs, network, models = read_runs(members), read_data(data)[0], {}
    for name, prior in weights.items():
        run = combine(runs, prior, parameters[name], derived_seed(seed, name))
        best = run.info["best_member"]
        record = next(found[best] for found in (store.load(batch, "modes") for batch in modes) if best in found)
        template = member_template(record, model, cutoffs.get(best))
        models[name] = _finished(run, network, network.whitened_signal(template, run.best_fit))
    write_runs(output, models)


def draw_weights(baseline: BlackHoles, prior: MassRatioPrior, mass_ratios: Mapping[str, float]) -> dict[str, float]:
    """Importance weights from the mixture that the draws came from to one of its priors."""
    weights = {
        name: prior.density(q) / sum(each.density(q) for each in baseline.mass_ratio_priors)
        for name, q in mass_ratios.items()
    }
    if not any(weights.values()):
        raise InputError(f"no draw of {baseline.model} has {prior.label}. Raise draws.")
    return {name: weight for name, weight in weights.items() if weight > 0}


def combine_baseline(output: Path, members: Path, data: Path, baseline: BlackHoles, seed: int) -> None:
    runs, network, models = read_runs(members), read_data(data)[0], {}
    for prior in baseline.mass_ratio_priors:
        name = f"{baseline.label} ({prior.label})"
        if baseline.route == "bilby":
            from psi4pe.inference.bilby_engine.reference import black_hole_signal

            run = combine(runs, {prior.label: 1.0}, {}, seed)
            models[name] = _finished(
                run, network, black_hole_signal(baseline, network, run.best_fit) * network.whitener
            )
            continue
        binaries = {draw: run.info["parameters"] for draw, run in runs.items()}
        weights = draw_weights(baseline, prior, {draw: binary["mass_ratio"] for draw, binary in binaries.items()})
        run = combine(runs, weights, binaries, derived_seed(seed, name), drawn=True)
        template = drawn_template(baseline, seed, run.info["best_member"])[1]
        effective = min(run.info["effective_members"].values())
        refusal = (
            f"not quoted: only {effective:.1f} of {len(weights)} draws are effective, and "
            f"{baseline.least_effective_draws:g} are needed. Raise draws, or use route: bilby."
        )
        fit = network.whitened_signal(template, run.best_fit)
        models[name] = _finished(
            run, network, fit, refusal=refusal if effective < baseline.least_effective_draws else ""
        )
    write_runs(output, models)

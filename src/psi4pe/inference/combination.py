"""One evidence and one posterior from the runs of a catalogue's members."""

import math
from collections.abc import Mapping

import numpy as np

from psi4pe.arrays import Array, Real, log_sum
from psi4pe.config.settings import DISTANCE_PRIORS
from psi4pe.inference.derived import with_derived
from psi4pe.inference.run import Run

_SAMPLES = (2000, 20_000)


def combine(
    runs: Mapping[str, Run],
    weights: Mapping[str, float],
    parameters: Mapping[str, Mapping[str, float | str]],
    seed: int,
    *,
    drawn: bool = False,
) -> Run:
    """Z = Σ weight × Z_member. Every member with a weight must have a run.

    With ``drawn``, the members are random draws from a continuous prior. The error then comes from
    their scatter, which includes each run's own.
    """
    names = list(weights)
    members = [runs[name] for name in names]
    prior_share = np.array(list(weights.values())) / sum(weights.values())
    log_z, error, shares = {}, {}, {}
    for prior in DISTANCE_PRIORS:
        terms = np.log(prior_share) + [run.log_bayes_factor[prior] for run in members]
        log_z[prior] = log_sum(terms)
        shares[prior] = np.exp(terms - log_z[prior])
        variance = float(((shares[prior] * [run.log_bayes_factor_error[prior] for run in members]) ** 2).sum())
        error[prior] = math.sqrt(max(variance, float(((shares[prior] - prior_share) ** 2).sum()) if drawn else 0))

    best = max(names, key=lambda name: runs[name].max_log_likelihood)
    weighty = [name for name, share in zip(names, shares["comoving"], strict=True) if share > 0.01]
    info = {
        "members": len(names),
        "effective_members": {prior: float(1 / (share**2).sum()) for prior, share in shares.items()},
        "best_member": best,
        "shares": dict(zip(names, shares["comoving"].tolist(), strict=True)),
        "findings": [f"{finding} ({name})" for name in weighty for finding in runs[name].info.get("findings", ())],
        "provenance": {
            "versions": runs[best].info.get("versions"),
            "settings": runs[best].info.get("settings"),
            "seeds": {name: runs[name].info["seed"] for name in names},
            "inputs": {key: value for run in members for key, value in run.info.get("inputs", {}).items()},
        },
        "cpu_seconds": sum(run.info["cpu_seconds"] for run in members),
    }
    samples = _mixture(runs, names, shares["comoving"], parameters, np.random.default_rng(seed))
    return Run(log_z, error, runs[best].max_log_likelihood, runs[best].best_fit, samples, info)


def _mixture(
    runs: Mapping[str, Run],
    names: list[str],
    shares: Real,
    parameters: Mapping[str, Mapping[str, float | str]],
    rng: np.random.Generator,
) -> dict[str, Array]:
    available = np.array([len(runs[name].samples["total_mass"]) for name in names])
    size = int(available[0] if len(names) == 1 else np.clip(1 / (shares / available).max(), *_SAMPLES))
    parts = []
    for name, count, have in zip(names, rng.multinomial(size, shares / shares.sum()), available, strict=True):
        if count:
            rows = np.resize(rng.permutation(have), count)  # repeats only once all are used
            chosen = {key: values[rows] for key, values in runs[name].samples.items()}
            parts.append(with_derived(chosen, {**parameters.get(name, {}), "simulation": name}))
    order, columns = rng.permutation(size), {}
    for key in dict.fromkeys(key for part in parts for key in part):
        is_text = any(part[key].dtype.kind == "U" for part in parts if key in part)
        pieces = [part.get(key, np.full(len(part["total_mass"]), "" if is_text else np.nan)) for part in parts]
        columns[key] = np.concatenate([piece.astype(str if is_text else float) for piece in pieces])[order]
    return columns

"""One evidence and one posterior from the runs of a catalogue's members."""

import math
from collections.abc import Mapping

import numpy as np

from psi4pe.config.black_holes import BlackHoleSettings, MassRatioPrior
from psi4pe.config.parameter_names import in_posterior
from psi4pe.config.settings import DISTANCE_PRIORS
from psi4pe.errors import InputError
from psi4pe.inference.evidence.derived import with_derived
from psi4pe.inference.run import Run
from psi4pe.plumbing.arrays import Array, Real, log_sum

_MOST_SAMPLES = 20_000
_MINOR = 0.01
_ENOUGH_DRAWS = 100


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
    log_z = {}
    error = {}
    shares = {}
    for prior in DISTANCE_PRIORS:
        terms = np.log(prior_share) + [run.log_bayes_factor[prior] for run in members]
        log_z[prior] = log_sum(terms)
        shares[prior] = np.exp(terms - log_z[prior])
        variance = float(((shares[prior] * [run.log_bayes_factor_error[prior] for run in members]) ** 2).sum())
        error[prior] = math.sqrt(max(variance, float(((shares[prior] - prior_share) ** 2).sum()) if drawn else 0))

    best = max(names, key=lambda name: runs[name].max_log_likelihood)
    info = {
        "members": len(names),
        "effective_members": {prior: float(1 / (share**2).sum()) for prior, share in shares.items()},
        "best_member": best,
        "shares": dict(zip(names, shares["comoving"].tolist(), strict=True)),
        "mass_ratios": [] if drawn else _mass_ratios(names, prior_share, parameters),
        "findings": _findings(names, members, np.log(prior_share)) + _renamed(parameters),
        "provenance": {
            "versions": runs[best].info.get("versions"),
            "settings": runs[best].info.get("settings"),
            "seeds": {name: runs[name].info["seed"] for name in names},
            "inputs": {key: value for run in members for key, value in run.info.get("inputs", {}).items()},
        },
    }
    samples = _mixture(runs, names, shares["comoving"], parameters, np.random.default_rng(seed))
    return Run(log_z, error, runs[best].max_log_likelihood, runs[best].best_fit, samples, info)


def _renamed(parameters: Mapping[str, Mapping[str, float | str]]) -> list[str]:
    names = dict.fromkeys(name for own in parameters.values() for name in own)
    return [
        f"renamed-parameter: bilby or pesummary would take '{name}' for a quantity of their own, in their units, so "
        f"the posterior calls it {in_posterior(name)}. Give it another name in the catalogue."
        for name in names
        if in_posterior(name) != name
    ]


def _mass_ratios(
    names: list[str], prior_share: Real, parameters: Mapping[str, Mapping[str, float | str]]
) -> list[tuple[float, float]]:
    """Each value and its prior weight, if every member states one."""
    ratios = np.array([parameters.get(name, {}).get("mass_ratio", np.nan) for name in names], float)
    values, places = np.unique(ratios, return_inverse=True)
    pairs = zip(values.tolist(), np.bincount(places, prior_share).tolist(), strict=True)
    return [] if np.isnan(values).any() else list(pairs)


def draw_weights(
    baseline: BlackHoleSettings, prior: MassRatioPrior, mass_ratios: Mapping[str, float]
) -> dict[str, float]:
    """Importance weights from the mixture that the draws came from to one of its priors."""
    weights = {
        name: prior.density(q) / sum(each.density(q) for each in baseline.mass_ratio_priors)
        for name, q in mass_ratios.items()
    }
    if not any(weights.values()):
        raise InputError(f"no draw of {baseline.model} has {prior.label}. Raise draws.")
    return {name: weight for name, weight in weights.items() if weight > 0}


def thinness(effective: float, key: str) -> list[str]:
    """The finding that marks a black-hole result wherever it is shown. ``key`` is the setting that cures it."""
    if effective >= _ENOUGH_DRAWS:
        return []
    return [
        f"few-draws: the result rests on {math.floor(effective)} effective draws of masses and spins, under "
        f"{_ENOUGH_DRAWS}, so its intervals and its error are rough. Raise {key}."
    ]


def _findings(names: list[str], members: list[Run], log_weights: Real) -> list[str]:
    """Those of members with over 1 % of the evidence, or that would have it but for the prior's edge.

    Where lesser members with a finding have 10 % between them, the heaviest of them speaks for all.
    """
    terms = log_weights + [run.log_bayes_factor["comoving"] for run in members]
    uncut = terms + [run.info.get("log_growth_beyond_prior", 0.0) for run in members]
    shares = np.maximum(np.exp(terms - log_sum(terms)), np.exp(uncut - log_sum(uncut)))
    findings = []
    lesser = dict[str, list[tuple[float, str]]]()
    for name, run, share in zip(names, members, shares, strict=True):
        for finding in run.info.get("findings", ()):
            check = finding.split(":")[0]
            if share > _MINOR or check == "missed-peak":
                findings.append(f"{finding} ({name})")
            else:
                lesser.setdefault(check, []).append((share, f"{finding} ({name})"))
    for check, found in lesser.items():
        if sum(share for share, _ in found) > 10 * _MINOR and not any(each.startswith(check) for each in findings):
            findings.append(max(found)[1])
    return findings


def _mixture(
    runs: Mapping[str, Run],
    names: list[str],
    shares: Real,
    parameters: Mapping[str, Mapping[str, float | str]],
    rng: np.random.Generator,
) -> dict[str, Array]:
    """As many of the members' samples as can be taken in proportion to their shares, with none twice."""
    available = np.array([len(runs[name].samples["total_mass"]) for name in names])
    wanted = int(available[0] if len(names) == 1 else min(1 / (shares / available).max(), _MOST_SAMPLES))
    counts = np.minimum(rng.multinomial(wanted, shares / shares.sum()), available)
    size = int(counts.sum())
    parts = []
    for name, count, have in zip(names, counts, available, strict=True):
        if count:
            rows = rng.permutation(have)[:count]
            chosen = {key: values[rows] for key, values in runs[name].samples.items()}
            own = {in_posterior(key): value for key, value in parameters.get(name, {}).items()}
            parts.append(with_derived(chosen, own | {"simulation": name}))
    order = rng.permutation(size)
    columns = {}
    for key in dict.fromkeys(key for part in parts for key in part):
        is_text = any(part[key].dtype.kind == "U" for part in parts if key in part)
        pieces = [part.get(key, np.full(len(part["total_mass"]), "" if is_text else np.nan)) for part in parts]
        columns[key] = np.concatenate([piece.astype(str if is_text else float) for piece in pieces])[order]
    return columns

"""A black-hole model against one event, from the search to the checked results."""

import math
from functools import partial

import numpy as np

from psi4pe.config.black_holes import BlackHoleSettings
from psi4pe.detector.transients import gates_on_fit
from psi4pe.detector.truncation import crop_findings
from psi4pe.errors import as_lines
from psi4pe.inference.analysis import Analysis
from psi4pe.inference.baseline import adaptive, posterior
from psi4pe.inference.baseline.binaries import Space
from psi4pe.inference.baseline.extrinsic import Observer
from psi4pe.inference.baseline.search import search
from psi4pe.inference.evidence.combination import thinness
from psi4pe.inference.evidence.edges import MASS_AND_DISTANCE, piled_up, time_findings
from psi4pe.inference.run import Run
from psi4pe.plumbing.parallel import progress_bar, workers
from psi4pe.plumbing.provenance import derived_seed
from psi4pe.waveforms import black_holes, surrogates

_CHECKPOINT_SECONDS = 3.0
_NO_SIGNAL = 3.0


def fit(analysis: Analysis, settings: BlackHoleSettings) -> dict[str, Run]:
    """The model under each of its mass-ratio priors, by name."""
    black_holes.prepare(settings)
    network = analysis.network
    priors = analysis.priors
    space = Space(settings, priors.total_mass)
    seed = derived_seed(analysis.sampler.seed, analysis.label, "adaptive")
    checkpoint = analysis.checkpoint("adaptive")
    checkpoint.interval = min(checkpoint.interval, _CHECKPOINT_SECONDS)
    inputs = network.to_record(), settings, surrogates.data_checksum(settings), priors, seed
    saved = checkpoint.open(adaptive.__name__, *inputs).get("state")
    with progress_bar("black holes", 1) as progress:
        with workers(analysis.cores) as pool:
            found = search(network, space, priors, np.random.default_rng(seed), pool)
        observer = adaptive.observer_for(network, settings, priors, found)
        with workers(analysis.cores) as pool:  # these start later, and inherit the compiled kernel
            state = adaptive.sample(space, observer, found, seed, checkpoint, saved, pool, progress)
    checkpoint.save("state", state.to_record())
    numbers = range(len(settings.mass_ratio_priors))
    with workers(min(analysis.cores, len(numbers))) as pool:
        runs = pool([partial(_checked, analysis, state, space, observer, found.findings, n, seed) for n in numbers])
    return {settings.name_under(prior): run for prior, run in zip(settings.mass_ratio_priors, runs, strict=True)}


def _checked(
    analysis: Analysis, state: adaptive.State, space: Space, observer: Observer, found: list[str], prior: int, seed: int
) -> Run:
    settings = space.settings
    network = analysis.network
    run, template = posterior.run_for(state, space, observer, network, prior, seed)
    effective = run.info["effective_members"]["comoving"]
    error = max(run.log_bayes_factor_error.values())
    on_time = found or time_findings(run, template, network, analysis.priors, seed)
    findings = [*on_time, *piled_up(run, analysis.priors, network.gps, MASS_AND_DISTANCE)]
    findings += thinness(effective, "effective_draws")
    if state.completion(settings)[prior] < 1:
        findings.append(
            f"not-converged: {run.info['members']} draws gave {math.floor(effective)} effective ones and an error "
            f"of {error:.2f}, short of what was asked or with too much weight on one draw. ln B may be too low by more "
            "than its error. Raise most_draws, or use route: bilby."
        )
    if run.log_bayes_factor["comoving"] < _NO_SIGNAL:
        findings.append(
            f"no-signal: black holes fit no better than noise (ln B = {run.log_bayes_factor['comoving']:.1f}). "
            "Check gps. A neutron star is too light to be seen here."
        )
    else:
        findings += as_lines(crop_findings(template, network, run.best_fit["total_mass"], run.max_log_likelihood))
        findings += as_lines(gates_on_fit(network, template, run.best_fit | {"theta_jn": run.best_fit["iota"]}))
    refusal = f"not quoted: only {math.floor(effective)} draws are effective. Raise most_draws, or use route: bilby."
    described = {"black_holes": settings.model_dump(mode="json")}
    described["mass_ratio_prior"] = settings.mass_ratio_priors[prior].model_dump()
    run = analysis.described(run, findings, **described)
    provenance = {key: run.info[key] for key in ("versions", "settings")} | {"seeds": {"adaptive": seed}, "inputs": {}}
    return run.noting(provenance=provenance, refusal=refusal if effective < settings.least_effective_draws else "")

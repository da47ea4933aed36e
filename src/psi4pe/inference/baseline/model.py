"""A black-hole model against one event by adaptive draws, from the search to the checked results."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from psi4pe.config.black_holes import BlackHoleSettings
from psi4pe.detector.transients import gates_on_fit
from psi4pe.detector.truncation import crop_findings
from psi4pe.errors import Finding
from psi4pe.inference.adaptive import rounds
from psi4pe.inference.adaptive.extrinsic import ExtrinsicSampler
from psi4pe.inference.analysis import Analysis
from psi4pe.inference.baseline import posterior
from psi4pe.inference.baseline.binaries import Space
from psi4pe.inference.baseline.search import search
from psi4pe.inference.evidence.combination import few_draws_findings
from psi4pe.inference.evidence.edges import MASS_AND_DISTANCE, piled_up, time_findings
from psi4pe.inference.provenance import Provenance
from psi4pe.inference.result import Result
from psi4pe.plumbing.parallel import progress_bar, workers
from psi4pe.plumbing.provenance import versions
from psi4pe.waveforms import black_holes, surrogates
from psi4pe.waveforms.template import Template

_CHECKPOINT_SECONDS = 3.0
# Below this ln B there is no signal.
_NO_SIGNAL = 3.0


def fit_adaptively(analysis: Analysis, settings: BlackHoleSettings) -> list[Result]:
    """Return the model's result under each of its mass-ratio priors."""
    black_holes.prepare(settings)
    network = analysis.network
    priors = analysis.priors
    space = Space(settings, priors.total_mass)
    seed = analysis.seed_for("adaptive")
    checkpoint = analysis.checkpoint("adaptive")
    checkpoint.interval = min(checkpoint.interval, _CHECKPOINT_SECONDS)
    inputs = network.to_record(), settings, surrogates.data_checksum(settings), priors, seed
    saved = checkpoint.open(rounds.__name__, *inputs).get("state")

    with progress_bar("black holes", 1) as progress:
        with workers(analysis.cores) as pool:
            found = search(network, space, priors, np.random.default_rng(seed), pool)
        extrinsic = rounds.extrinsic_sampler_for(network, settings, priors, found)
        with workers(analysis.cores) as pool:  # these start later, and inherit the compiled kernel
            state = rounds.sample(space, extrinsic, found, seed, checkpoint, saved, pool, progress)
    checkpoint.save("state", state.to_record())

    calls = []
    for number in range(len(settings.mass_ratio_priors)):
        calls.append(partial(_checked_result, analysis, state, space, extrinsic, found.findings, number, seed))
    with workers(min(analysis.cores, len(calls))) as pool:
        return pool(calls)


def _checked_result(
    analysis: Analysis,
    state: rounds.State,
    space: Space,
    extrinsic: ExtrinsicSampler,
    search_findings: list[Finding],
    prior_number: int,
    seed: int,
) -> Result:
    settings = space.settings
    network = analysis.network
    result, template = posterior.result_for(state, space, extrinsic, network, prior_number, seed)

    findings = list(search_findings) or time_findings(result, template, network, analysis.priors, seed)
    findings += piled_up(result, analysis.priors, network.gps, MASS_AND_DISTANCE)
    findings += few_draws_findings(result.effective_draws, "effective_draws")
    if state.completion(settings)[prior_number] < 1:
        findings.append(_not_converged(result))
    findings += _signal_findings(analysis, result, template)

    refusal = ""
    if result.effective_draws < settings.least_effective_draws:
        count = math.floor(result.effective_draws)
        refusal = f"not quoted: only {count} draws are effective. Raise most_draws, or use route: bilby."
    mass_ratio_prior = settings.mass_ratio_priors[prior_number]
    run_settings = replace(analysis.run_settings, black_holes=settings, mass_ratio_prior=mass_ratio_prior)
    provenance = Provenance(versions(), run_settings, {"adaptive": seed})
    return replace(result, findings=tuple(findings), refusal=refusal, provenance=provenance)


def _not_converged(result: Result) -> Finding:
    error = max(result.log_bayes_factor_error.values())
    text = (
        f"{result.waveform_count} draws gave {math.floor(result.effective_draws)} effective ones and an error of "
        f"{error:.2f}, short of what was asked or with too much weight on one draw. ln B may be too low by more than "
        "its error. Raise most_draws, or use route: bilby."
    )
    return Finding("not-converged", text)


def _signal_findings(analysis: Analysis, result: Result, best_template: Template) -> list[Finding]:
    """Return that there is no signal, or else what the crop and the gates take from it."""
    if result.evidence.value < _NO_SIGNAL:
        text = (
            f"black holes fit no better than noise (ln B = {result.evidence.value:.1f}). Check gps. A neutron star is "
            "too light to be seen here."
        )
        return [Finding("no-signal", text)]
    best_fit = result.best_fit | {"theta_jn": result.best_fit["iota"]}
    findings = crop_findings(best_template, analysis.network, best_fit["total_mass"], result.max_log_likelihood)
    return findings + gates_on_fit(analysis.network, best_template, best_fit)

"""The steps that validate the checks: blips and signals in real noise, and a budget against full reruns."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np

from psi4pe import simulations
from psi4pe.config.arguments import Baseline, CatalogueFile, DataFile, EventFile, Numbers, Output
from psi4pe.config.base import Range
from psi4pe.config.catalogue import read_catalogue
from psi4pe.config.event import EventSettings
from psi4pe.config.loading import load
from psi4pe.detector import conditioning, injection
from psi4pe.detector.alternatives import OtherPsds
from psi4pe.detector.network import Network, read_data
from psi4pe.detector.segment import wide_span
from psi4pe.detector.strain import read_strain
from psi4pe.errors import InputError
from psi4pe.inference.analysis import Analysis
from psi4pe.inference.baseline.model import fit
from psi4pe.inference.checks import binaries, coherence
from psi4pe.inference.checks import sums as catalogues
from psi4pe.inference.checks.records import Checks, Shift, Shifts, write_checks
from psi4pe.inference.checks.residuals import residual_of
from psi4pe.inference.checks.variations import variants_of
from psi4pe.inference.run import Run
from psi4pe.plumbing.provenance import derived_seed
from psi4pe.steps.effort import SamplingOptions
from psi4pe.waveforms.template import Template

_LIGO = ("H1", "L1")
_CLEAR_OF_EVENT = 3.0
_ATTEMPTS = 50
_BLIP_HZ = (40.0, 150.0)
_BLIP_SECONDS = (0.005, 0.015)
_MASSES = (120.0, 300.0)


def _noise(event: EventSettings, downloads: Path, rng: np.random.Generator) -> Network:
    """LIGO's data at some other time in an event's files, at which no check on them finds anything."""
    files = {name: conditioning.find_strain(event, name, downloads) for name in _LIGO}
    strains = {name: read_strain(file, name, *wide_span(event)) for name, file in files.items()}
    for gps in rng.uniform(float(strains["H1"].span[0]), float(strains["H1"].span[1]), _ATTEMPTS):
        try:
            moved = event.model_copy(update={"gps": gps, "detectors": _LIGO, "gates": {}})
            network, findings = conditioning.from_series(moved, strains, files)
        except InputError:
            continue
        if not findings and abs(gps - event.gps) > _CLEAR_OF_EVENT:
            return network
    raise InputError(f"the strain of {event.name} has no clean segment away from the event.")


def _blip(network: Network, row: int, snr: float, rng: np.random.Generator) -> Network:
    since = network.times - rng.uniform(-0.05, 0.05)
    series = np.zeros_like(network.series)
    series[row] = np.cos(2 * np.pi * rng.uniform(*_BLIP_HZ) * since + rng.uniform(0, 2 * np.pi))
    series[row] *= np.exp(-((since / rng.uniform(*_BLIP_SECONDS)) ** 2))
    return replace(
        network, series=network.series + series * snr / np.linalg.norm(replace(network, series=series).whitened)
    )


def _signal(network: Network, template: Template, snr: float, rng: np.random.Generator) -> Network:
    """From any direction alike, which gives more signals in one detector than nature does."""
    angles = dict(zip(("phase", "ra", "psi"), rng.uniform(0, [2 * np.pi, 2 * np.pi, np.pi]), strict=True))
    source = angles | {"theta_jn": math.acos(rng.uniform(-1, 1)), "dec": math.asin(rng.uniform(-1, 1))}
    source |= {"total_mass": rng.uniform(*_MASSES), "geocent_time": network.gps + rng.uniform(-0.05, 0.05)}
    source["luminosity_distance"] = injection.distance_for_snr(network, template, source, snr)
    return replace(network, series=network.series + network.grid.to_time(network.signal(template, source)))


def trial_glitches(
    event: EventFile,
    downloads: Annotated[Path, "As for the step condition."],
    catalogue: CatalogueFile,
    kind: Annotated[Literal["blips", "signals"], "blips in one detector, or signals from the catalogue in both."],
    snrs: Annotated[Range, "The lowest and highest SNR."],
    numbers: Numbers,
    effort: SamplingOptions,
    output: Output,
) -> None:
    """Add a simulated blip or signal to real noise, fit a catalogue to it, and test its coherence and residual."""
    settings = load(EventSettings, event)
    entries = read_catalogue(catalogue)
    results = {}
    modes = {name: each.modes for name, each in simulations.convert_all(entries.simulations).items()}
    templates = {name: Template(each) for name, each in modes.items()}
    weights = entries.weights()
    for number in numbers:
        seed = derived_seed(effort.seed, effort.label, kind, number)
        rng = np.random.default_rng(seed)
        noise = _noise(settings, downloads / settings.name, rng)
        snr = rng.uniform(*snrs)
        source = Template(modes[rng.choice(list(modes))], "h-no-filter")
        network = _blip(noise, number % 2, snr, rng) if kind == "blips" else _signal(noise, source, snr, rng)
        analysis = replace(effort.on(network), label=str(seed))
        examiner = catalogues.Examiner(network, effort.priors, None)
        runs = {name: analysis.sampled(name, templates[name]) for name in weights}
        members = {name: examiner.member(templates[name], (), run.evidence, seed) for name, run in runs.items()}
        best = max(runs, key=lambda name: runs[name].max_log_likelihood)
        best_fit = network.whitened_signal(templates[best], runs[best].best_fit)
        together = catalogues.together(weights, {name: run.evidence for name, run in runs.items()})
        judged = coherence.judged(together, catalogues.apart(weights, members), network, best_fit, f"SNR {snr:.1f}")
        results[f"{settings.name} {number}"] = Checks(
            coherence=judged, residual=residual_of(network, best_fit, settings.roll_off)
        )
    write_checks(output, results)


def _again(shifts: Shifts, base: Run, rerun: Callable[[Shift], Run]) -> Checks:
    def sampled(each: Shift) -> Shift:
        value, error = rerun(each).evidence
        before, old = base.evidence
        return each.model_copy(update={"value": value - before, "error": math.hypot(error, old), "rerun": True})

    return Checks(shifts=Shifts(measured=tuple(map(sampled, shifts.measured)), missing=shifts.missing))


def trial_budget(
    data: DataFile,
    psds: Annotated[Path, "From the step vary-psds."],
    catalogue: CatalogueFile,
    black_holes: Baseline,
    simulation: Annotated[str | None, "One of the catalogue's, or null for the black holes."],
    effort: SamplingOptions,
    output: Output,
) -> None:
    """Measure one side of a budget as the checks do, and again with a full run for each variation."""
    network = read_data(data)[0]
    others = OtherPsds.read(psds)
    seed = derived_seed(effort.seed, effort.label)

    def analysis(shift: Shift | None) -> Analysis:
        psd = others.psds[shift.name] if shift and shift.term == "psd" else network.psd
        return replace(effort.on(replace(network, psd=psd)), label=f"{effort.label} {shift and shift.name}")

    def binary_run(shift: Shift | None) -> Run:
        return next(iter(fit(analysis(shift), black_holes).values()))

    def member_run(entry: Any, keys: dict[str, dict[str, Any]], shift: Shift | None) -> Run:
        changed = entry.model_copy(update=keys.get(shift.name, {}) if shift else {})
        return analysis(shift).sampled(entry.name, Template(simulations.convert(changed).modes))

    if simulation is None:
        rerun: Callable[[Shift | None], Run] = binary_run
        shifts: Any = binaries.shifts_of(base := rerun(None), black_holes, analysis(None), others, seed)
    else:
        entry = read_catalogue(catalogue)[simulation]
        variants = variants_of(entry, modes := simulations.convert(entry).modes, {})
        rerun = partial(member_run, entry, {each.name: each.settings for each in variants})
        base = rerun(None)
        shifts = (
            catalogues.Examiner(network, effort.priors, others)
            .member(Template(modes), variants, base.evidence, seed)
            .shifts
        )
    write_checks(output, {"checks": Checks(shifts=shifts), "reruns": _again(shifts, base, rerun)})

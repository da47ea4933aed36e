"""The checks on a black-hole model: its evidence under other PSDs, and in each detector on its own."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import fft

from psi4pe.config.black_holes import BlackHoleSettings
from psi4pe.config.settings import Priors
from psi4pe.detector.alternatives import OtherPsds
from psi4pe.detector.network import Network
from psi4pe.inference.analysis import Analysis
from psi4pe.inference.baseline import model
from psi4pe.inference.baseline.overlaps import Correlator
from psi4pe.inference.checks import coherence
from psi4pe.inference.checks.records import Coherence, Shift, Shifts
from psi4pe.inference.likelihood.distance import DistanceTables
from psi4pe.inference.run import Run
from psi4pe.plumbing.arrays import Complex, Real, log_sum
from psi4pe.plumbing.parallel import workers
from psi4pe.waveforms import black_holes
from psi4pe.waveforms.harmonics import harmonics
from psi4pe.waveforms.template import MEGAPARSEC_SECONDS, SOLAR_MASS_SECONDS, Template

# Binaries are weighed in rounds of tasks, until the error is the first. Above the second they have degenerated.
_TASK = 16
_TASKS = 4
_ROUNDS = 8
_VIEWS = 4
_WANTED_ERROR = 0.08
_WORST_ERROR = 0.2
# If a smaller share of them carries the weight, the posterior has moved to where few lie, and the error is too small.
_LEAST_SHARE = 1 / 6
_NOTE = "from an IMRPhenomTHM waveform (l = 2) that keeps the posterior's median mass ratio and χeff"
_Sample = Mapping[str, Any]


def coherence_of(run: Run, network: Network, priors: Priors, seed: int) -> Coherence:
    """Each detector's own evidence over all masses and spins would cost more than the comparison."""
    q, spin = (float(np.median(run.samples.get(name, 0.0))) for name in ("mass_ratio", "chi_eff"))
    template = Template(black_holes.stand_in(q, spin), "strain")
    together = coherence.quick_evidence(template, network, priors, seed)
    return coherence.judged(
        together[0], coherence.apart(template, network, priors, together, seed), network, run.fit, _NOTE
    )


@dataclass(frozen=True)
class _Weigher:
    settings: BlackHoleSettings
    adaptive: bool
    networks: tuple[Network, ...]  # the first has the PSDs that were sampled with
    priors: Priors
    snr: float

    def _signals(self, views: list[_Sample]) -> list[Complex]:
        """Of one binary, at 1 Mpc."""
        network = self.networks[0]
        first = views[0]
        views = [{**view, "luminosity_distance": 1.0} for view in views]
        if self.settings.route == "bilby":
            from psi4pe.inference.bilby_engine.reference import black_hole_signal

            return [black_hole_signal(self.settings, network, dict(view)) for view in views]
        if not self.adaptive:
            template = Template(black_holes.strain_modes(self.settings, dict(first)), "strain")
            return [network.signal(template, view) for view in views]
        spins = np.array([first[f"spin_{body}{axis}"] for body in "12" for axis in "xyz"])
        correlator = Correlator(network, self.settings, self.priors.time_window, np.zeros(0), self.snr)
        modes = correlator.modes(first["total_mass"], first["mass_ratio"], spins)[0]
        grid = network.grid
        seconds = first["total_mass"] * SOLAR_MASS_SECONDS
        signals = []
        gain = np.exp(-2j * np.pi * grid.frequencies * modes.times[0] * seconds) * seconds**2 * modes.step
        for view in views:
            strain = harmonics(modes.indices, view["iota"], math.pi / 2 - view["phase"]) @ modes.values
            spectra = fft.rfft([strain.real, -strain.imag], round(grid.duration / (seconds * modes.step)))[:, grid.bins]
            spectra = np.pad(spectra, [(0, 0), (0, len(gain) - spectra.shape[1])])
            signals.append(network.projected(spectra * gain / MEGAPARSEC_SECONDS, view))
        return signals

    def __call__(self, binaries: list[list[_Sample]]) -> Real:
        """Shape (binaries, other PSDs): ln of the likelihood's ratio, over distance and a few views."""
        tables = DistanceTables(self.priors.luminosity_distance, 20 * math.ceil((self.snr + 3) / 20))
        ratios = []
        for views in binaries:
            signals = self._signals(views)
            values = []
            for network in self.networks:
                whitened = np.array([network.whiten(signal).ravel() for signal in signals])
                sigma = np.linalg.norm(whitened, axis=1)
                rho = (whitened @ network.whitened.ravel().conj()).real / sigma
                values.append(tables.log_likelihood("comoving", rho, np.log(sigma)))
            ratios.append([log_sum(each - values[0]) - math.log(len(views)) for each in values[1:]])
        return np.array(ratios)


def _binaries(run: Run, rng: np.random.Generator) -> list[list[_Sample]]:
    """Draws from the posterior, each with a few of the samples that share its binary."""
    samples = run.samples
    keys = samples["total_mass"] if "spin_1x" in samples else samples["mass_ratio"]
    rows = np.resize(rng.permutation(len(keys)), min(_TASK * _TASKS * _ROUNDS, max(len(keys), _TASK * _TASKS)))
    alike = (rng.permutation(np.flatnonzero(keys == keys[row]))[:_VIEWS] for row in rows)
    return [[{name: values[row] for name, values in samples.items()} for row in own] for own in alike]


def _mean(log_ratios: Real) -> tuple[Real, Real]:
    total = np.logaddexp.reduce(log_ratios)
    return total - math.log(len(log_ratios)), np.linalg.norm(np.exp(log_ratios - total) - 1 / len(log_ratios), axis=0)


def shifts_of(run: Run, settings: BlackHoleSettings, analysis: Analysis, alternatives: OtherPsds, seed: int) -> Shifts:
    """By weighing the posterior again. Where that fails, adaptive draws are made afresh."""
    if not alternatives.psds:
        return Shifts(missing={"psd": alternatives.lacking})
    networks = (analysis.network, *(replace(analysis.network, psd=psd) for psd in alternatives.psds.values()))
    snr = max(5.0, math.sqrt(2 * max(run.max_log_likelihood, 0)))
    adaptive = run.info.get("engine") == "adaptive"
    weigher = _Weigher(settings, adaptive, networks, analysis.priors, snr)
    binaries = _binaries(run, np.random.default_rng(seed))
    tasks = [functools.partial(weigher, binaries[n : n + _TASK]) for n in range(0, len(binaries), _TASK)]
    found = []
    with workers(analysis.cores) as pool:
        for start in range(0, len(tasks), _TASKS):
            found += pool(tasks[start : start + _TASKS])
            values, errors = _mean(np.concatenate(found))
            if errors.max() < _WANTED_ERROR:
                break
    measured = []
    weighed = sum(map(len, found))
    for name, network, value, error in zip(alternatives.psds, networks[1:], values, errors, strict=True):
        effective_share = 1 / (1 + weighed * error**2)
        rerun = bool(error > _WORST_ERROR or effective_share < _LEAST_SHARE)
        if rerun and not adaptive:
            return Shifts(
                missing={"psd": f"under '{name}' the black holes' posterior moves too far to be weighed again"}
            )
        if rerun:
            brief = {"mass_ratio_priors": settings.mass_ratio_priors[:1], "effective_draws": 100.0}
            (fresh,) = model.fit(
                replace(analysis, network=network, checkpoints=None), settings.model_copy(update=brief)
            ).values()
            before, old = run.evidence
            after, new = fresh.evidence
            value = after - before
            error = math.hypot(old, new)
        measured.append(Shift(term="psd", name=name, description=name, value=value, error=error, rerun=rerun))
    return Shifts(measured=tuple(measured))

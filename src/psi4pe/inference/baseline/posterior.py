"""From weighted draws to an evidence and a posterior, in bilby's parameters, under one mass-ratio prior."""

from collections.abc import Iterable

import lalsimulation
import numpy as np
from scipy.optimize import minimize

from psi4pe.config.settings import DISTANCE_PRIORS
from psi4pe.detector.network import Network
from psi4pe.inference.adaptive import mixture
from psi4pe.inference.adaptive.draws import KEPT
from psi4pe.inference.adaptive.extrinsic import ExtrinsicSampler
from psi4pe.inference.adaptive.rounds import State
from psi4pe.inference.baseline.binaries import Space
from psi4pe.inference.evidence.derived import with_derived
from psi4pe.inference.result import Result
from psi4pe.plumbing.arrays import Array, Real, log_sum
from psi4pe.waveforms.template import SOLAR_MASS_SECONDS, Template

_SAMPLES = (2000, 20_000)
SPIN_COMPONENTS = ("spin_1x", "spin_1y", "spin_1z", "spin_2x", "spin_2y", "spin_2z")
_ANGLES = ("theta_jn", "phi_jl", "tilt_1", "tilt_2", "phi_12", "a_1", "a_2")
# About one standard deviation at SNR 10.
_SCALES = {"iota": 0.1, "phase": 0.05, "ra": 0.03, "dec": 0.03, "psi": 0.05, "geocent_time": 3e-4}


def _columns(state: State, space: Space, extrinsic: ExtrinsicSampler, rows: Array, slots: Array) -> dict[str, Real]:
    """The model's own parameters, but for the distance."""
    binaries = space.binaries(state.draws.points[rows])
    frames = state.draws.frames[rows]
    return {
        "total_mass": binaries.total_mass,
        "mass_ratio": binaries.mass_ratio,
        **dict(zip(SPIN_COMPONENTS, binaries.spins.reshape(-1, 6).T, strict=True)),
        "reference_frequency": frames[:, 2] / (binaries.total_mass * SOLAR_MASS_SECONDS),
        **extrinsic.parameters(state.draws.kept[rows, slots], frames[:, :2]),
    }


def _with_bilbys_angles(columns: dict[str, Real]) -> dict[str, Real]:
    primary = columns["total_mass"] / (1 + columns["mass_ratio"])
    given = [columns["iota"], *(columns[name] for name in SPIN_COMPONENTS), primary, columns["total_mass"] - primary]
    table = np.column_stack([*given, columns["reference_frequency"], columns["phase"]]).tolist()
    angles = np.array([lalsimulation.SimInspiralTransformPrecessingWvf2PE(*row) for row in table])
    return columns | dict(zip(_ANGLES, np.nan_to_num(angles).T, strict=True))


def _samples(
    state: State, space: Space, extrinsic: ExtrinsicSampler, shares: Real, rng: np.random.Generator
) -> dict[str, Array]:
    rows = mixture.resampled(shares, int(np.clip(5 * mixture.effective_count(shares), *_SAMPLES)), rng)
    # A draw that is repeated takes another of its extrinsic samples each time.
    slots = (np.arange(len(rows)) * 3 + rng.integers(KEPT, size=len(shares))[rows]) % KEPT
    order = rng.permutation(len(rows))
    rows = rows[order]
    slots = slots[order]
    rho, log_sigma = np.ascontiguousarray(state.draws.kept[rows, slots, -2:].T)
    distance = extrinsic.distances.draw(rho, log_sigma, rng)
    snr = np.exp(log_sigma) / distance
    found = {"luminosity_distance": distance, "log_likelihood": snr * (rho - snr / 2)}
    found |= {"network_optimal_snr": snr, "network_matched_filter_snr": rho}
    columns = _with_bilbys_angles(_columns(state, space, extrinsic, rows, slots))
    return with_derived(columns | found, {})


def _best_fit(
    state: State, space: Space, extrinsic: ExtrinsicSampler, network: Network, allowed: Array
) -> tuple[dict[str, float], Template]:
    """Return the best sample of the best draw, polished by the direct sum. Its masses and spins stay as drawn."""
    rho = state.draws.kept[..., -2]
    log_sigma = state.draws.kept[..., -1]
    heights = np.where(allowed[:, None], extrinsic.distances.best(rho, log_sigma)[1], -np.inf)
    row, slot = np.unravel_index([heights.argmax()], heights.shape)
    start = {name: float(values[0]) for name, values in _columns(state, space, extrinsic, row, slot).items()}
    spins = np.array([start[name] for name in SPIN_COMPONENTS])
    template = Template(extrinsic.correlator.modes(start["total_mass"], start["mass_ratio"], spins, 2)[0], "strain")
    near, far = extrinsic.priors.luminosity_distance
    window = extrinsic.priors.time_window

    def fit(steps: Real) -> tuple[float, dict[str, float]]:
        """Return −ln L at the best distance, and the parameters there."""
        point = dict(start)
        for name, step in zip(_SCALES, steps, strict=True):
            point[name] += _SCALES[name] * step
        point["geocent_time"] = float(np.clip(point["geocent_time"], network.gps - window, network.gps + window))
        signal = network.whitened_signal(template, point | {"theta_jn": point["iota"], "luminosity_distance": 1.0})
        power = float(np.vdot(signal, signal).real)
        overlap = float(np.vdot(signal, network.whitened).real)
        distance = float(np.clip(power / max(overlap, 1e-30), near, far))
        return power / (2 * distance**2) - overlap / distance, point | {"luminosity_distance": distance}

    # A GPS time resolves only a quarter of a microsecond, so the differences are coarse.
    options = {"eps": 0.02, "maxfun": 150, "ftol": 1e-4}
    optimum = minimize(lambda steps: fit(steps)[0], np.zeros(len(_SCALES)), method="L-BFGS-B", options=options)
    _, best = fit(optimum.x)
    return best, template


def _tidy(point: dict[str, float]) -> dict[str, float]:
    """Return a point with every angle back in its range, and bilby's added.

    Passing a pole turns the sky by π; ψ is blind to that.
    """
    point = dict(point)
    if np.sin(point["iota"]) < 0:
        point["phase"] += np.pi
    if np.cos(point["dec"]) < 0:
        point["ra"] += np.pi
    point |= {"iota": np.arccos(np.cos(point["iota"])), "dec": np.arcsin(np.sin(point["dec"]))}
    point["phase"] %= 2 * np.pi
    point["ra"] %= 2 * np.pi
    point["psi"] %= np.pi
    columns = _with_bilbys_angles({name: np.array([value]) for name, value in point.items()})
    return {name: float(values[0]) for name, values in columns.items()}


def result_for(
    state: State, space: Space, extrinsic: ExtrinsicSampler, network: Network, prior_number: int, seed: int
) -> tuple[Result, Template]:
    """Return the result under one of the mass-ratio priors, and the template of its best fit."""
    log_weights = state.log_weights[:, prior_number]
    effective, errors = state.precision()
    allowed = np.isfinite(log_weights[:, 0])
    best, template = _best_fit(state, space, extrinsic, network, allowed)
    whitened_fit = network.whitened_signal(template, best | {"theta_jn": best["iota"]})
    shares = state.shares()[:, prior_number, 0]
    result = Result(
        log_bayes_factor=_by_distance_prior(map(log_sum, log_weights.T)),
        log_bayes_factor_error=_by_distance_prior(errors[prior_number]),
        max_log_likelihood=float(np.vdot(whitened_fit, network.whitened - whitened_fit / 2).real),
        best_fit=_tidy(best),
        samples=_samples(state, space, extrinsic, shares, np.random.default_rng([seed, prior_number, 3])),
        name=space.settings.name_under(space.settings.mass_ratio_priors[prior_number]),
        method="importance",
        waveform_count=len(allowed),
        effective_waveforms=_by_distance_prior(effective[prior_number]),
    )
    return result.with_best_fit(whitened_fit, network.whitened), template


def _by_distance_prior(values: Iterable[float]) -> dict[str, float]:
    return dict(zip(DISTANCE_PRIORS, map(float, values), strict=True))

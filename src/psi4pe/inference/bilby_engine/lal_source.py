"""bilby's own black-hole source model, at the frequencies and the sampling rate that each binary needs."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import bilby
import lal
import numpy as np

from psi4pe.config.black_holes import BlackHoleSettings
from psi4pe.plumbing.arrays import Array, Real
from psi4pe.waveforms import black_holes, surrogates
from psi4pe.waveforms.template import SOLAR_MASS_SECONDS

# An M f of the (2,2) mode that every binary has passed after a surrogate's first 4300 M.
_SURROGATE_START = 0.0085
_SURROGATE_LENGTH = 4700.0  # in M, with its ringdown
# Spins must be defined below M f = 0.2/π in a surrogate, and below the peak's 0.04 or more in other models.
_SURROGATE_END = 0.06
_LAST_ORBITS = 0.035
# A step of M resolves the ringdown of every mode. Where that rings far above any band, twice it keeps aliases out.
_STEP = 1.0
_COARSE_STEP = 2.0
_SHORT_SECONDS = 1 / 4096


def reference_frequency(model: BlackHoleSettings, lowest: float, total_mass: float) -> float:
    """Where the spins are defined, in Hz: at the band's ``lowest`` frequency if the model allows."""
    seconds = total_mass * SOLAR_MASS_SECONDS
    if surrogates.has_fixed_length(model):
        return min(max(lowest, _SURROGATE_START / seconds), _SURROGATE_END / seconds)
    return min(lowest, _LAST_ORBITS / seconds)


def _nyquist(model: BlackHoleSettings, total_mass: float) -> float:
    """The power of two, in Hz, to which a time-domain model must reach: LAL samples it at twice the top frequency."""
    seconds = total_mass * SOLAR_MASS_SECONDS
    step = _STEP * seconds
    if black_holes.takes_coarse_steps(model):
        step = min(max(step, _SHORT_SECONDS), _COARSE_STEP * seconds)
    return 2.0 ** math.ceil(math.log2(0.5 / step))


def source_model(model: BlackHoleSettings, band: tuple[float, float]) -> Callable[..., Any]:
    """A ``frequency_domain_source_model`` of the total mass, the mass ratio and bilby's other parameters."""
    is_time_domain = black_holes.prepare(model).source == "time domain"

    def source(frequency_array: Real, total_mass: float, mass_ratio: float, luminosity_distance: float,
               a_1: float, tilt_1: float, phi_12: float, a_2: float, tilt_2: float, phi_jl: float,
               theta_jn: float, phase: float, **_: Any) -> Any:  # fmt: skip
        seconds = total_mass * SOLAR_MASS_SECONDS
        spacing = float(frequency_array[1])
        reference = reference_frequency(model, band[0], total_mass)
        start = reference / 2
        finer = 1  # higher modes enter the band before (2,2) does
        if surrogates.has_fixed_length(model):
            # It starts where it can. LAL would cut it to the segment with no taper, which leaks into the band.
            start = 0.0
            finer = 2 ** max(0, math.ceil(math.log2(_SURROGATE_LENGTH * seconds * spacing)))
        elif is_time_domain:  # what comes before the segment would only cost time
            fills_segment = black_holes.starting_frequency(mass_ratio, 1 / (spacing * seconds)) / seconds
            start = min(max(start, fills_segment), reference)
        top = max(band[1], _nyquist(model, total_mass)) if is_time_domain else band[1]
        count = max(len(frequency_array) - 1, math.ceil(top / spacing))
        primary = total_mass / (1 + mass_ratio)
        found = bilby.gw.source.lal_binary_black_hole(
            np.arange(finer * count + 1) * (spacing / finer), primary, total_mass - primary, luminosity_distance,
            a_1, tilt_1, phi_12, a_2, tilt_2, phi_jl, theta_jn, phase,
            waveform_approximant=model.model, minimum_frequency=start, maximum_frequency=top,
            reference_frequency=reference,
        )  # fmt: skip
        return found and {name: values[::finer][: len(frequency_array)] for name, values in found.items()}

    return source


def frames(model: BlackHoleSettings, band: tuple[float, float], samples: Mapping[str, Array]) -> dict[str, Real]:
    """Each sample's ``reference_frequency``, and its inclination ``iota`` there."""
    references = np.array([reference_frequency(model, band[0], mass) for mass in samples["total_mass"]])
    primary = samples["total_mass"] * lal.MSUN_SI / (1 + samples["mass_ratio"])
    angles = [samples[name] for name in ("theta_jn", "phi_jl", "tilt_1", "tilt_2", "phi_12", "a_1", "a_2")]
    table = np.column_stack([*angles, primary, primary * samples["mass_ratio"], references, samples["phase"]])
    iota = [bilby.gw.conversion.bilby_to_lalsimulation_spins(*row)[0] for row in table.tolist()]
    return {"reference_frequency": references, "iota": np.array(iota)}

"""Checks with no psi4pe code: GW150914 by h5py, a direct Fourier sum, LAL and bilby; a plain nested sampler."""

import bilby
import h5py
import lal
import numpy as np
from gwpy.timeseries import TimeSeries
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp

GPS = 1126259462.4


def _interferometers(mirror):
    interferometers = bilby.gw.detector.InterferometerList(["H1", "L1"])
    for ifo in interferometers:
        strain = TimeSeries.read(mirror / f"strain/GW150914/{ifo.name}.hdf5", format="hdf5.gwosc")
        first = round((GPS - 2 - strain.t0.value) * 4096)
        ifo.strain_data.roll_off, ifo.minimum_frequency, ifo.maximum_frequency = 0.4, 20, 512
        ifo.strain_data.set_from_gwpy_timeseries(strain[first : first + 4 * 4096])
        psd = str(mirror / f"psd/GW150914/{ifo.name}.dat")
        ifo.power_spectral_density = bilby.gw.detector.PowerSpectralDensity(psd_file=psd)
    return interferometers


def _modes(mirror):
    rows = {m: {} for m in range(-2, 3)}
    for path in sorted(mirror.glob("nr/black-hole-gw150914/*/*/mp_psi4.h5")):
        with h5py.File(path) as file:
            for m in rows:
                rows[m] |= {round(t, 5): 100 * (re + 1j * im) for t, re, im in file[f"l2_m{m}_r100.00"][:]}
    times = np.array(sorted(rows[0]))
    values = np.array([[mode[t] for t in times] for mode in rows.values()])
    times -= times[(np.abs(values) ** 2).sum(axis=0).argmax()]
    return times, values * np.sin(np.pi / 2 * np.clip(np.minimum(times + 750, 120 - times) / 50, 0, 1)) ** 2


def gw150914_log_likelihood(mirror, fit):
    """At ``fit``, and best over a small shift in time, since here the peak is put on a sample."""
    times, values = _modes(mirror)

    def source(frequencies, total_mass, luminosity_distance, theta_jn, phase, **_):
        mass, band = total_mass * lal.MTSUN_SI, (frequencies >= 20) & (frequencies <= 512)
        harmonics = [lal.SpinWeightedSphericalHarmonic(theta_jn, np.pi / 2 - phase, -2, 2, m) for m in range(-2, 3)]
        psi4 = harmonics @ values / (luminosity_distance * 1e6 * lal.PC_SI / lal.C_SI)
        omega, spectra = 2 * np.pi * frequencies[band], np.zeros((2, len(frequencies)), complex)
        transform = np.exp(-1j * np.outer(times * mass, omega)) * (times[1] - times[0])
        spectra[:, band] = -(np.array([psi4.real, -psi4.imag]) @ transform) / omega**2
        return dict(zip(("plus", "cross"), spectra, strict=True))

    generator = bilby.gw.WaveformGenerator(
        4, 4096, frequency_domain_source_model=source, parameter_conversion=bilby.gw.conversion.identity_map_conversion
    )
    likelihood = bilby.gw.GravitationalWaveTransient(_interferometers(mirror), generator)

    def cost(shift):
        return -likelihood.log_likelihood_ratio(parameters=fit | {"geocent_time": fit["geocent_time"] + shift})

    return -minimize_scalar(cost, bounds=(-2e-4, 2e-4), options={"xatol": 1e-6}).fun


def nested_evidence(log_likelihood, dimensions, rng, points=4000, steps=120):
    """ln Z over the unit cube and its error, by a plain nested sampler that shares nothing with ours.

    Each level keeps the better half, doubles it, and moves every point by differential evolution.
    """
    cube = rng.random((points, dimensions))
    values, terms, half = log_likelihood(cube), [], points // 2
    while not terms or logsumexp(values) - len(terms) * np.log(2) > logsumexp(terms) - 1:
        order = np.argsort(values)
        terms.append(logsumexp(values[order[:half]]) - len(terms) * np.log(2))
        threshold, kept = values[order[half - 1]], np.tile(order[half:], 2)
        cube, values, guides = cube[kept], values[kept], cube[order[half:]]
        for _ in range(steps):
            difference = guides[rng.integers(half, size=points)] - guides[rng.integers(half, size=points)]
            size = min(1.0, 10 ** rng.uniform(-1.5, 0.3)) * (rng.random(dimensions) < 0.7)
            trial = (cube + size * (difference - np.rint(difference))) % 1
            found = log_likelihood(trial)
            better = found > threshold
            cube[better], values[better] = trial[better], found[better]
    levels = len(terms)
    return logsumexp([*terms, logsumexp(values) - levels * np.log(2)]) - np.log(points), np.sqrt(levels / points)

import lal
import lalsimulation
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from psi4pe.config.priors import Priors
from psi4pe.detector.coverage import check_fits_segment
from psi4pe.detector.injection import distance_for_snr
from psi4pe.detector.truncation import crop_findings
from psi4pe.errors import InputError
from psi4pe.plumbing.arrays import spline_coefficients, spline_weights
from psi4pe.waveforms.harmonics import harmonics
from psi4pe.waveforms.integration import integrate
from psi4pe.waveforms.modes import Modes
from psi4pe.waveforms.simulation import Crop, cropped
from psi4pe.waveforms.synthetic import strain_and_psi4
from psi4pe.waveforms.template import MEGAPARSEC_SECONDS, SOLAR_MASS_SECONDS, Grid, Template
from support import simulated

GRID = Grid(4.0, 2048.0, (15.0, 400.0))
VIEW = {"total_mass": 234.0, "luminosity_distance": 300.0, "theta_jn": 1.0, "phase": 0.4}


def as_modes(series, quantity):
    return Modes(series[2, 2].times, tuple(series), np.array([each.values for each in series.values()]), quantity)


def test_units_are_lals():
    assert pytest.approx(lal.MTSUN_SI, rel=1e-12) == SOLAR_MASS_SECONDS
    assert pytest.approx(1e6 * lal.PC_SI / lal.C_SI, rel=1e-12) == MEGAPARSEC_SECONDS


@given(st.integers(2, 8), st.integers(0, 16), st.floats(0, np.pi), st.floats(0, 2 * np.pi))
def test_harmonics_equal_lals(ell, step, inclination, azimuth):
    m = step % (2 * ell + 1) - ell
    expected = lal.SpinWeightedSphericalHarmonic(inclination, azimuth, -2, ell, m)
    assert harmonics([(ell, m)], inclination, azimuth)[0] == pytest.approx(expected, abs=1e-10)


@given(st.integers(0, 10**6), st.integers(6, 40), st.floats(0, 0.999))
def test_splines_equal_scipys(seed, size, position):
    values, x = np.random.default_rng(seed).normal(size=size), position * (size - 1)
    ours = np.dot(spline_weights(x % 1), spline_coefficients(values)[int(x) : int(x) + 4])
    assert ours == pytest.approx(float(CubicSpline(np.arange(size), values)(x)), abs=1e-10)


def test_the_synthetic_psi4_is_the_second_derivative_of_its_strain():
    strain, psi4 = strain_and_psi4(0.85, 0.81)
    for index, (times, values) in strain.items():
        omega = 2 * np.pi * np.fft.fftfreq(len(times), 0.5)
        derivative = np.fft.ifft(-(omega**2) * np.fft.fft(values))
        np.testing.assert_allclose(derivative[100:-100], psi4[index].values[100:-100], atol=1e-9)


@pytest.mark.parametrize("cutoff", [0.1, 0.27])
def test_integration_recovers_the_exact_strain_above_the_cutoff_and_less_below(cutoff):
    strain, psi4 = strain_and_psi4(0.85, 0.81)
    found, exact = (
        np.fft.fft(integrate(as_modes(psi4, "psi4"), cutoff).values),
        np.fft.fft(as_modes(strain, "strain").values),
    )
    omega = np.abs(2 * np.pi * np.fft.fftfreq(exact.shape[1], 0.5))
    expected = exact * np.minimum(1, omega / cutoff) ** 2
    assert np.abs(found - expected).max() < 1e-6 * np.abs(exact).max()


def test_every_unfiltered_route_gives_the_exact_strain(network):
    strain, psi4 = strain_and_psi4(0.85, 0.81)
    source = simulated.SOURCE | VIEW
    exact = network.whitened_signal(Template(as_modes(strain, "strain"), "strain"), source)
    for model in ("psi4", "h-no-filter", "d2h-no-filter"):
        found = network.whitened_signal(Template(as_modes(psi4, "psi4"), model), source)
        assert np.linalg.norm(found - exact) < 1e-5 * np.linalg.norm(exact), model


def test_the_filtered_routes_agree_with_each_other_and_with_the_integrated_modes(network, modes):
    source, padding = simulated.SOURCE | VIEW, 3000
    times = modes.times[0] + modes.step * np.arange(-padding, len(modes.times) + padding)
    padded = Modes(times, modes.indices, np.pad(modes.values, ((0, 0), (padding, padding))))
    strain, difference, integrated = (
        network.whitened_signal(template, source)
        for template in (
            Template(modes, "h-ffi"),
            Template(modes, "d2h-ffi"),
            Template(integrate(padded, 0.27), "strain"),
        )
    )
    assert np.linalg.norm(strain - difference) < 1e-10 * np.linalg.norm(strain)
    assert np.linalg.norm(strain - integrated) < 2e-3 * np.linalg.norm(strain)
    assert np.linalg.norm(strain) < 0.97 * network.optimal_snr(Template(modes), source)


def test_the_spectrum_equals_a_direct_fourier_sum(modes):
    mass, frequencies = VIEW["total_mass"] * SOLAR_MASS_SECONDS, GRID.frequencies[::40]
    psi4 = harmonics(modes.indices, VIEW["theta_jn"], np.pi / 2 - VIEW["phase"]) @ modes.values
    kernel = np.exp(-2j * np.pi * np.outer(modes.times * mass, frequencies)) * modes.step
    expected = np.array([psi4.real, -psi4.imag]) @ kernel * np.sinc(frequencies * GRID.dt) ** 2
    found = Template(modes).polarisations(GRID, **VIEW)[:, ::40] * VIEW["luminosity_distance"] * MEGAPARSEC_SECONDS
    assert np.abs(found - expected).max() < 1e-6 * np.abs(expected).max()


@pytest.mark.parametrize(("name", "tilt"), [("IMRPhenomTHM", 0.0), ("IMRPhenomTPHM", 0.4)])
def test_polarisations_equal_lals_with_higher_modes(name, tilt):
    """LAL's modes are differentiated into ψ4, so this fixes the sign of ψ4 and of h× too."""
    mass, dt, model = VIEW["total_mass"] * SOLAR_MASS_SECONDS, GRID.dt / 2, getattr(lalsimulation, name)
    bodies = (
        0.75 * VIEW["total_mass"] * lal.MSUN_SI,
        0.25 * VIEW["total_mass"] * lal.MSUN_SI,
        tilt,
        0,
        0.3,
        0,
        0,
        -0.2,
    )
    distance = VIEW["luminosity_distance"] * 1e6 * lal.PC_SI
    view = (distance, VIEW["theta_jn"], VIEW["phase"], 0, 0, 0, dt, 6.0, 6.0, lal.CreateDict(), model)
    theirs = np.array([series.data.data for series in lalsimulation.SimInspiralChooseTDWaveform(*bodies, *view)])
    node = lalsimulation.SimInspiralChooseTDModes(0, dt, *bodies, 6.0, 6.0, mass * lal.C_SI, lal.CreateDict(), 5, model)
    strain, epoch = {}, float(node.mode.epoch)
    while node:
        strain[node.l, node.m], node = node.mode.data.data, node.next
    times = epoch + dt * np.arange(theirs.shape[1])
    window = np.sin(np.pi / 2 * np.clip((times - times[0]) / 0.5, 0, 1)) ** 2
    omega = 2 * np.pi * np.fft.fftfreq(len(times), dt / mass)
    psi4 = np.fft.ifft(-(omega**2) * np.fft.fft(np.array(list(strain.values())) * window))
    ours = Template(Modes(times / mass, tuple(strain), psi4), "h-no-filter").polarisations(GRID, **VIEW)[:, ::20]
    expected = (theirs * window) @ np.exp(-2j * np.pi * np.outer(times, GRID.frequencies[::20])) * dt
    assert any(ell > 2 and np.abs(values).max() > 0.01 for (ell, _), values in strain.items())
    assert np.abs(ours - expected).max() < 1e-3 * np.abs(expected).max()


@pytest.mark.parametrize(
    ("arguments", "message"), [(("h-ffi", 0.0), "positive"), (("h-ffi", -1.0), "positive"), (("d2h-fi",), "'d2h-ffi'")]
)
def test_bad_models_are_refused(modes, arguments, message):
    with pytest.raises(InputError, match=message):
        Template(modes, *arguments)


def test_a_source_with_no_power_in_the_band_is_refused(network, modes):
    with pytest.raises(InputError, match="no power"):
        distance_for_snr(network, Template(modes), simulated.SOURCE | {"total_mass": 2e4}, 15)


def test_a_template_that_wraps_round_or_starts_in_the_band_is_detected(network, modes):
    times = np.arange(-3000.0, 100)
    long = Template(Modes(times, ((2, 2),), 0.01 * np.exp(-0.3j * times)[None]).tapered(30))
    with pytest.raises(InputError, match="outlasts-segment"):
        check_fits_segment(long, network, Priors())
    check_fits_segment(long, network, Priors(total_mass=(50, 90)))
    short = Template(cropped(strain_and_psi4(0.89, 0.83)[1], Crop(40, 120, 5)).tapered(5))
    assert crop_findings(short, network, 150, 100)[0].name == "starts-in-band"
    assert crop_findings(Template(modes), network, 150, 100) == []

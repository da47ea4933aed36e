import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import psi4pe
from psi4pe.config.trials import ForecastSettings
from psi4pe.detector.curves import CURVES, curve_psd
from psi4pe.detector.noise import Noise
from psi4pe.detector.planned import planned_network
from psi4pe.library.event import contents_of
from psi4pe.waveforms.template import Grid
from support import quick, simulated


def event_of(strain, gps=simulated.GPS, **keys):
    return contents_of(psi4pe.Event.from_series("e", gps, strain, quick.psds(), frequency_band=quick.BAND, **keys))


@pytest.fixture(scope="module")
def strain():
    series = quick.strain(32)
    series["L1"].value[3 * quick.RATE : 4 * quick.RATE] = np.nan
    return series


@pytest.fixture(scope="module")
def noise(strain):
    found = event_of(strain).noise("real")
    return Noise.from_records(found.network, found.to_records())


def test_the_stretches_are_those_that_fit_between_the_gaps_and_the_segment(noise):
    assert [each.stretches for each in noise.strains] == [3 + 3, 2 + 3] and noise.stretches == 5


@given(st.integers(0, 10**9))
def test_real_noise_is_slid_and_holds_neither_the_event_nor_a_gap(noise, seed):
    offsets = noise.offsets(seed)
    assert min(map(abs, offsets.values())) >= 4 and abs(offsets["H1"] - offsets["L1"]) >= 1
    assert np.isfinite(noise.realisation(seed).series).all()


def test_real_noise_is_what_an_event_at_that_time_would_hold(strain, noise):
    for row, (detector, offset) in enumerate(noise.offsets(3).items()):
        alone = psi4pe.Event.from_series(
            "e", simulated.GPS + offset, {detector: strain[detector]}, {detector: quick.psds()[detector]},
            frequency_band=quick.BAND,
        )  # fmt: skip
        np.testing.assert_array_equal(noise.realisation(3).series[row], contents_of(alone).data.network.series[0])


def test_too_little_strain_is_refused():
    with pytest.raises(psi4pe.InputError, match="the H1 strain has 0 clean stretches of 4 s.*trial_noise: gaussian"):
        event_of(quick.strain(8)).noise("real")


def test_each_generation_of_ligo_sees_neutron_stars_about_as_far_as_is_published():
    grid = Grid(4.0, 4096.0, (11.0, 1500.0))
    # Finn and Chernoff's range for two stars of 1.4 solar masses at SNR 8, with no redshift, in Mpc.
    chirp_mass, megaparsec = 1.219 * 4.9255e-6, 1.0293e14
    ranges = {}
    for name, curves in CURVES.items():
        moment = np.trapezoid(grid.frequencies ** (-7 / 3) / curve_psd(curves["H1"], grid), grid.frequencies)
        ranges[name] = np.sqrt(5 / 6 * moment) * chirp_mass ** (5 / 6) / np.pi ** (2 / 3) / 8 / 2.26 / megaparsec
        assert all((curve_psd(curve, Grid(4.0, 4096.0, (20.0, 512.0))) > 0).all() for curve in curves.values())
    assert [ranges["o3"], ranges["o4"], ranges["o5"]] == pytest.approx([140, 175, 340], rel=0.15)
    assert ranges["next"] > 10 * ranges["o5"]


def test_a_forecasts_detectors_take_their_own_generation_unless_one_is_named():
    network, line = planned_network(ForecastSettings(detectors="e1, H1"))
    assert network.grid.band == (10, 512) and "E1 at next" in line and "H1 at o4" in line
    with pytest.raises(psi4pe.InputError, match="no o3 curve for E1. It has them for design, next"):
        planned_network(ForecastSettings(detectors=["E1"], sensitivity="O3"))

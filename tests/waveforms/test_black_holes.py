import lal
import lalsimulation
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from psi4pe.config.black_holes import BlackHoleSettings, MassRatioPrior
from psi4pe.errors import InputError
from psi4pe.inference.baseline.other_routes import draw_weights
from psi4pe.inference.bilby_engine.priors import black_hole_priors
from psi4pe.inference.bilby_engine.reference import black_hole_generator, black_hole_signal
from psi4pe.plumbing.arrays import ramp
from psi4pe.waveforms import black_holes, precession, surrogates
from psi4pe.waveforms.harmonics import harmonics
from psi4pe.waveforms.lal_modes import Binary, chosen_modes
from psi4pe.waveforms.template import SOLAR_MASS_SECONDS, Template
from support import simulated, unavailable

HYBRID = {"model": "NRHybSur3dq8", "spins": "aligned"}
SURROGATE = {"model": "NRSur7dq2", "max_spin": 0.8, "mass_ratio_priors": [{"minimum": 0.5}]}


def test_weighted_draws_follow_each_of_bilbys_mass_ratio_priors():
    settings = BlackHoleSettings(model="IMRPhenomTPHM")
    draws = {str(number): black_holes.draw(settings, 1, number) for number in range(4000)}
    for prior in settings.mass_ratio_priors:
        weights = draw_weights(settings, prior, {name: each["mass_ratio"] for name, each in draws.items()})
        mean = np.average([draws[name]["mass_ratio"] for name in weights], weights=list(weights.values()))
        expected = black_hole_priors(prior, 0.99)["mass_ratio"].rescale(np.linspace(0, 1, 10001)).mean()
        assert mean == pytest.approx(expected, abs=0.012)
    spins = np.array([black_holes.spin_components(each)[:3] for each in draws.values()])
    sizes = np.linalg.norm(spins, axis=1)
    assert stats.kstest(sizes, "uniform", (0, 0.99)).pvalue > 0.001
    assert min(stats.kstest(axis / sizes, "uniform", (-1, 2)).pvalue for axis in spins.T) > 0.001


@pytest.mark.parametrize(
    "given", [{"model": "IMRPhenomTHM", "max_spin": 0}, SURROGATE], ids=["phenomenological", "surrogate"]
)
def test_the_two_routes_make_the_same_signal(network, given):
    """They define the orbital phase and the time differently, so those two are matched."""
    settings = BlackHoleSettings(**given)
    try:
        black_holes.prepare(settings)
    except InputError:
        unavailable("NRSur7dq2.h5 is not on LAL_DATA_PATH: see scripts/fetch-nrsur7dq2")
    binary = dict.fromkeys(["a_1", "a_2", "tilt_1", "tilt_2", "phi_1", "phi_2", "phi_12", "phi_jl"], 0.0)
    source = simulated.SOURCE | binary | {"mass_ratio": 0.55, "luminosity_distance": 3000.0}
    theirs = black_hole_signal(settings, network, source) * network.whitener
    template, matches = Template(black_holes.strain_modes(settings, source), "strain"), []
    for phase in np.linspace(0, 2 * np.pi, 120):
        ours = network.whitened_signal(template, source | {"phase": phase})
        overlap = network.grid.to_time((theirs * ours.conj()).sum(axis=0)).max() * network.grid.duration / 2
        matches.append((overlap / np.linalg.norm(ours) / np.linalg.norm(theirs), np.linalg.norm(ours)))
    assert max(matches)[0] > 0.995
    assert max(matches)[1] == pytest.approx(np.linalg.norm(theirs), rel=0.01)


@pytest.mark.parametrize("number", range(3))
@pytest.mark.parametrize("given", [{"model": "IMRPhenomTPHM"}, SURROGATE], ids=["phenomenological", "surrogate"])
def test_so_they_do_for_precessing_spins(given, number, monkeypatch):
    """bilby's angles are converted by LAL, and both routes are made to define the spins at one frequency."""
    settings, mass = BlackHoleSettings(**given | {"before_peak": 1500}), 250.0
    try:
        black_holes.prepare(settings)
    except InputError:
        unavailable("NRSur7dq2.h5 is not on LAL_DATA_PATH: see scripts/fetch-nrsur7dq2")
    binary = black_holes.draw(settings, 7, number) | {"a_1": 0.75, "tilt_1": 1.3}
    q, reference = binary["mass_ratio"], 0.0085 / (mass * SOLAR_MASS_SECONDS)
    monkeypatch.setattr(black_holes, "starting_frequency", lambda *_: 0.0085)
    monkeypatch.setattr(surrogates, "has_fixed_length", lambda _: False)
    network, spins = simulated.silence(band=(reference, 400.0)), black_holes.spin_components(binary)
    template = Template(black_holes.strain_modes(settings, binary), "strain")
    ours = simulated.SOURCE | {"total_mass": mass, "luminosity_distance": 3000.0}
    monkeypatch.undo()

    def match(spins):
        masses = (mass / (1 + q), mass * q / (1 + q))
        angles = lalsimulation.SimInspiralTransformPrecessingWvf2PE(
            ours["theta_jn"], *spins, *masses, reference, ours["phase"]
        )
        names = ("theta_jn", "phi_jl", "tilt_1", "tilt_2", "phi_12", "a_1", "a_2")
        source = ours | dict(zip(names, angles, strict=True)) | {"mass_ratio": q}
        theirs = black_hole_signal(settings, network, source) * network.whitener
        signal = network.whitened_signal(template, ours)
        overlap = network.grid.to_time((theirs * signal.conj()).sum(axis=0)).max()
        sizes = np.linalg.norm(signal), np.linalg.norm(theirs)
        return overlap * network.grid.duration / 2 / np.prod(sizes), sizes[0] / sizes[1]

    found, ratio = match(spins)
    assert found > 0.99 and ratio == pytest.approx(1, abs=0.02)
    assert 1 - match(np.multiply(spins, [-1, -1, 1, -1, -1, 1]))[0] > 3 * (1 - found)


@pytest.mark.parametrize("given", [{"model": "IMRPhenomTPHM"}, SURROGATE], ids=["phenomenological", "surrogate"])
def test_the_bilby_route_takes_a_heavy_binary_in_a_band_that_starts_after_its_merger(given):
    """500 solar masses from 30 Hz. Without spins, the lower band's signal differs only by its phase."""
    settings = BlackHoleSettings(**given)
    try:
        black_holes.prepare(settings)
    except InputError:
        unavailable("NRSur7dq2.h5 is not on LAL_DATA_PATH: see scripts/fetch-nrsur7dq2")
    source = simulated.SOURCE | dict.fromkeys(["a_1", "a_2", "tilt_1", "tilt_2", "phi_12", "phi_jl", "theta_jn"], 0.0)
    source |= {"total_mass": 500.0, "mass_ratio": 1.0, "luminosity_distance": 3000.0}
    high, low = (black_hole_signal(settings, simulated.silence(band=(f, 60.0)), source) for f in (30.0, 10.0))
    assert np.abs(high) == pytest.approx(np.abs(low[:, -high.shape[1] :]), abs=0.02 * np.abs(high).max())


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"model": "NoSuchModel"}, "no model called"),
        ({"model": "BCV"}, "does not implement"),
        ({"model": "IMRPhenomTHM"}, "no precessing spins"),
        ({"model": "NRSur7dq2"}, "covers mass ratios down to 0.4975"),
        ({"model": "nrsur7dq2"}, "covers mass ratios down to 0.4975"),
        ({"mass_ratio_priors": [{"minimum": 0.166}]}, r"\(1/6.01\).*reaches 1/6.024"),
        (HYBRID | {"max_spin": 0.5, "mass_ratio_priors": [{"minimum": 0.05}]}, r"\(1/10.1\).*reaches 1/20"),
        (HYBRID | {"max_spin": 0.99}, "spins up to 0.91"),
        (HYBRID | {"max_spin": 0.9, "mass_ratio_priors": [{"minimum": 0.1}]}, "spins up to 0.81"),
        (HYBRID | {"max_spin": 0.8, "data_file": "absent.h5"}, "NRHybSur3dq8_lal_v1.0.h5"),
        ({"data_file": "absent/NRSur7dq4_v1.0.h5"}, "Zenodo"),
    ],
)
def test_a_model_that_cannot_run_is_refused_not_replaced(given, message):
    with pytest.raises(InputError, match=message):
        black_holes.prepare(BlackHoleSettings(**given))


def test_mass_ratio_priors_are_named_as_in_the_paper():
    assert [MassRatioPrior(uniform_in=kind, minimum=0.25).label for kind in "qQ"] == ["q in [1/4, 1]", "Q in [1, 4]"]


def lal_polarisations(model, total_mass, mass_ratio, spins, theta, phase, step, start):
    primary, approximant = total_mass * lal.MSUN_SI / (1 + mass_ratio), lalsimulation.GetApproximantFromString(model)
    return lalsimulation.SimInspiralChooseTDWaveform(
        primary, mass_ratio * primary, *spins, total_mass * lal.MRSUN_SI, theta, phase, 0, 0, 0, step, start, start,
        lal.CreateDict(), approximant,
    )  # fmt: skip


@pytest.mark.parametrize("model", ["EOBNRv2HM", "IMRPhenomTHM"])
def test_the_modes_give_lals_own_polarisations_at_the_same_phase(model):
    settings, seconds = BlackHoleSettings(model=model, max_spin=0), 100 * SOLAR_MASS_SECONDS
    modes = black_holes.model_modes(settings, 0.4, [0.0] * 6, 0.008, 0.008, 0.5)
    plus, cross = lal_polarisations(model, 100, 0.4, [0.0] * 6, 1.0, 0.7, 0.5 * seconds, 0.008 / seconds)
    ours = harmonics(modes.indices, 1.0, np.pi / 2 - 0.7) @ modes.values
    assert np.abs(ours - plus.data.data + 1j * cross.data.data).max() < 1e-4 * np.abs(ours).max()


@pytest.mark.parametrize(
    ("model", "total_mass", "lowest"), [("IMRPhenomTPHM", 20.0, 40.0), ("SEOBNRv4PHM", 70.0, 40.0)]
)
def test_the_bilby_route_resolves_a_ringdown_above_the_band(model, total_mass, lowest):
    """Against a plain transform of LAL's time series at 16 kHz."""
    network, settings = simulated.silence(("H1",), 1024.0, (lowest, 512.0)), BlackHoleSettings(model=model)
    source = dict.fromkeys(["tilt_1", "tilt_2", "phi_12", "phi_jl"], 0.0) | {"a_1": 0.5, "a_2": 0.5, "phase": 0.7}
    source |= {"total_mass": total_mass, "mass_ratio": 0.6, "luminosity_distance": 500.0, "theta_jn": 0.3}
    ours = black_hole_generator(settings, network).frequency_domain_strain(source)["plus"][network.grid.bins]
    plus = lal_polarisations(model, total_mass, 0.6, [0, 0, 0.5] * 2, 0.3, 0.7, 2.0**-14, lowest / 2)[0].data.data
    plus = plus[-(2**16) :] * ramp(np.arange(min(len(plus), 2**16)), 0, min(len(plus), 2**16) / 5)
    theirs = np.fft.rfft(plus, 2**16)[network.grid.bins] * network.whitener[0]
    ours = ours * network.whitener[0]
    match = np.abs(np.fft.ifft(ours * theirs.conj(), 2**20, norm="forward")).max()
    assert 1 - match / np.linalg.norm(ours) / np.linalg.norm(theirs) < 1e-3


@given(st.floats(0.06, 1), st.lists(st.floats(-0.57, 0.57), min_size=6, max_size=6), st.floats(0.5, 1.2))
def test_our_rotation_of_the_co_precessing_modes_gives_lals_own(mass_ratio, spins, step):
    seconds, primary = 100 * lal.MTSUN_SI, 100 * lal.MSUN_SI / (1 + mass_ratio)
    times = step * seconds, 0.015 / seconds, 0.028 / seconds
    binary = Binary((primary, mass_ratio * primary), np.round(spins, 3).tolist(), seconds * lal.C_SI, *times)
    (start, ours), (epoch, theirs) = (
        precession.modes_of(binary, 5),
        chosen_modes(binary, 5, lalsimulation.IMRPhenomTPHM),
    )
    assert precession.agrees_with_lal() and start == epoch and ours.keys() == theirs.keys()
    assert max(np.abs(ours[index] - theirs[index]).max() for index in ours) < 1e-4

"""Real data against real ψ4. The expected values come from a separate implementation."""

import json

import bilby
import numpy as np
import pytest
import yaml

from psi4pe.config.event import Event
from psi4pe.detector.conditioning import condition
from psi4pe.simulations import read_modes
from psi4pe.waveforms.template import Template
from support import accuracy, independent, run, simulated

EVENTS = {
    "GW150914": {"gps": 1126259462.4, "detectors": ["H1", "L1"], "frequency_band": [20, 512]},
    "GW190521": {"gps": 1242442967.4, "detectors": ["H1", "L1", "V1"], "frequency_band": [11, 512]},
}
SIMULATIONS = {
    "GW150914": ("black-hole-gw150914", {"before_peak": 750, "taper": 50}),
    "GW190521": ("boson-star-grazing", {"before_peak": 150, "taper": 30, "mass": 1.065}),
}
EXPECTED = {
    "GW150914": ({"comoving": 259.6}, 291.9, [71.3, 72.6, 73.8], [253, 428, 594]),
    "GW190521": ({"comoving": 45.5, "uniform": 49.8}, 77.7, [253, 277, 294], [135, 228, 405]),
}
READING = {"radius": 100, "l_max": 2, "after_peak": 120}


def event(mirror, name):
    return {
        "name": name,
        **EVENTS[name],
        "psd": {d: str(mirror / "psd" / name / f"{d}.dat") for d in EVENTS[name]["detectors"]},
    }


@pytest.fixture
def gw190521(mirror, monkeypatch, tmp_path):
    monkeypatch.setenv("PSI4PE_MIRROR", str(mirror))
    return condition(Event(**event(mirror, "GW190521")), tmp_path).network


def test_whitened_strain_and_psi4_agree_in_all_three_detectors(gw190521):
    psi4 = gw190521.second_differenced()
    assert np.abs(psi4.whitened_series(psi4.spectrum) - gw190521.whitened_series(gw190521.spectrum)).max() < 1e-10
    assert np.abs(psi4.whitened - gw190521.whitened).max() < 1e-10
    assert np.abs(psi4.series).max() > 100 * np.abs(gw190521.series).max()


@pytest.mark.parametrize(("total_mass", "snr", "tolerance"), [(55, 15, 0.02), (55, 60, 0.1), (400, 60, 0.1)])
def test_the_fast_likelihood_equals_bilbys_for_a_long_real_waveform(mirror, gw190521, total_mass, snr, tolerance):
    template = Template(read_modes(mirror / "nr/black-hole-gw150914", radius=100, before_peak=750, after_peak=120))
    data = simulated.injected(gw190521, template, snr, noise_seed=1, total_mass=total_mass)[0]
    assert accuracy.against_bilby(template, data) < tolerance


@pytest.mark.parametrize("name", EVENTS)
def test_analyse_reproduces_the_separate_implementation(mirror, tmp_path, name):
    folder, crop = SIMULATIONS[name]
    simulation = {"name": "run", "path": str(mirror / "nr" / folder), **crop}
    (tmp_path / "event.yaml").write_text(yaml.safe_dump(event(mirror, name)))
    (tmp_path / "runs.yaml").write_text(
        yaml.safe_dump({"name": "runs", "defaults": READING, "simulations": [simulation]})
    )
    run(
        "psi4pe",
        "analyse",
        "event.yaml",
        "runs.yaml",
        "--outdir",
        "out",
        "--nlive",
        2000,
        cwd=tmp_path,
        env={"PSI4PE_MIRROR": mirror},
    )
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    evidences, peak, masses, distances = EXPECTED[name]
    assert {prior: summary["log_bayes_factor"][prior] for prior in evidences} == pytest.approx(evidences, abs=0.5)
    if name == "GW150914":
        # The separate implementation's 291.9 is not the maximum: code that shares nothing with ours finds more here.
        fit = {key: summary["best_fit"][key] for key in simulated.SOURCE | {"luminosity_distance": 0}}
        attained = independent.gw150914_log_likelihood(mirror, fit)
        assert attained > peak and summary["max_log_likelihood"] == pytest.approx(attained, abs=0.005)
    else:
        assert summary["max_log_likelihood"] == pytest.approx(peak, abs=0.5)
    assert summary["quantiles"]["total_mass"] == pytest.approx(masses, rel=0.012)
    assert summary["quantiles"]["luminosity_distance"] == pytest.approx(distances, rel=0.08)
    result = bilby.result.read_in_result(str(tmp_path / "out/psi4pe_result.json"))
    assert result.log_bayes_factor == summary["log_bayes_factor"]["comoving"]
    assert len(result.search_parameter_keys) == 8 and {*result.search_parameter_keys, "total_mass_source"} <= set(
        result.posterior
    )

import json

import numpy as np
import pytest

from psi4pe.commands.inspect import inspect
from psi4pe.config.catalogue import Simulation
from psi4pe.waveforms.integration import integrate
from psi4pe.waveforms.modes import Modes
from support.reading import read

FORMATS = {
    "black-hole-eccentric": "einstein-toolkit-hdf5",
    "black-hole-gw150914": "einstein-toolkit-hdf5",
    "black-hole-q6": "nrpy",
    "boson-star-grazing": "grchombo",
    "boson-star-head-on": "grchombo",
    "boson-star-head-on-families": "grace",
    "boson-star-inspirals": "lvc-nr",
    "sample-bam": "bam",
    "sample-core-text": "core",
    "sample-etk-ascii": "einstein-toolkit-text",
    "sample-maya-ascii": "maya-text",
    "sample-maya-hdf5": "maya-hdf5",
}


def kuibit_modes(path, radius):
    from kuibit.simdir import SimDir

    return SimDir(str(path)).gws[radius]


@pytest.mark.filterwarnings("ignore::psi4pe.errors.PlausibilityWarning")
@pytest.mark.parametrize("folder", FORMATS)
def test_every_folder_loads_and_only_the_core_sample_is_too_loud(mirror, folder, capsys):
    inspect(Simulation(name="x", path=mirror / "nr" / folder), as_json=True, plot=None)
    report = json.loads(capsys.readouterr().out)
    assert report["format"] == FORMATS[folder]
    assert any(each.startswith("radius-applied-twice") for each in report["warnings"]) == (folder == "sample-core-text")
    assert 5e-4 < report["peak_amplitude"] < (10 if folder == "sample-core-text" else 0.2)


def test_the_two_maya_forms_agree(mirror):
    text, hdf5 = (read(mirror / "nr" / f"sample-maya-{form}", radius=70, mass=1.034) for form in ("ascii", "hdf5"))
    assert len(text.series) == 3
    for index, series in text.series.items():
        np.testing.assert_allclose(series.times, hdf5.series[index].times)
        np.testing.assert_allclose(series.values, hdf5.series[index].values, atol=1e-9)


@pytest.mark.parametrize(
    ("folder", "radius"), [("black-hole-gw150914", 100), ("black-hole-eccentric", 136), ("sample-etk-ascii", 70)]
)
def test_einstein_toolkit_output_agrees_with_kuibit(mirror, folder, radius):
    theirs = kuibit_modes(mirror / "nr" / folder, radius)
    ours = read(mirror / "nr" / folder, radius=radius).series
    assert set(ours) == {index for index in theirs.available_lm if index[0] >= 2}
    for index, series in ours.items():
        np.testing.assert_array_equal(series.times, theirs[index].t)
        np.testing.assert_allclose(series.values, radius * theirs[index].y, rtol=1e-14)


def test_integration_agrees_with_kuibit(mirror):
    folder, cutoff = mirror / "nr/black-hole-gw150914", 0.035
    times, values = read(folder, radius=100).series[2, 2]
    theirs = kuibit_modes(folder, 100).get_strain_lm(2, 2, 2 * np.pi / cutoff, trim_ends=False)
    ours = integrate(Modes(times, ((2, 2),), values[None]), cutoff)[2, 2]
    # kuibit drops the ω = 0 term, which is only the constant of integration.
    assert np.abs((ours - ours.mean()) - theirs.y).max() < 1e-8 * np.abs(ours).max()

"""The noise spectra that detectors are designed or expected to have, from LALSimulation."""

import numpy as np

from psi4pe.config.trials import Sensitivity
from psi4pe.errors import InputError
from psi4pe.plumbing.arrays import Real
from psi4pe.waveforms.template import Grid

_LIGO = ("H1", "L1", "I1")
_EINSTEIN_TELESCOPE = dict.fromkeys(("E1", "E2", "E3"), "EinsteinTelescopeP1600143")
# Each name ends with the number of the document that gives the curve.
CURVES: dict[Sensitivity, dict[str, str]] = {
    "o3": {**dict.fromkeys(_LIGO, "aLIGO140MpcT1800545"), "V1": "AdVO3LowT1800545", "K1": "KAGRA25MpcT1800545"},
    "o4": {
        **dict.fromkeys(_LIGO, "aLIGO175MpcT1800545"),
        "V1": "AdVO4IntermediateT1800545",
        "K1": "KAGRA25MpcT1800545",
    },
    "o5": {
        **dict.fromkeys(_LIGO, "aLIGOAPlusDesignSensitivityT1800042"),
        "V1": "AdVDesignSensitivityP1200087",
        "K1": "KAGRA128MpcT1800545",
    },
    "design": {
        **dict.fromkeys(_LIGO, "aLIGOZeroDetHighPower"),
        "V1": "AdvVirgo",
        "K1": "KAGRADesignSensitivityT1600593",
        "G1": "GEOHF",
        **_EINSTEIN_TELESCOPE,
    },
    "next": {**dict.fromkeys(_LIGO, "CosmicExplorerP1600143"), **_EINSTEIN_TELESCOPE},
}
_FORMULAS = ("aLIGOZeroDetHighPower", "AdvVirgo", "GEOHF")


def curve_psd(name: str, grid: Grid) -> Real:
    """Return one of the curves at the band's frequencies."""
    import lal
    import lalsimulation

    curve = getattr(lalsimulation, f"SimNoisePSD{name}")
    if name in _FORMULAS:
        return np.array([curve(frequency) for frequency in grid.frequencies])
    # The others are tables, which LAL interpolates onto a whole series.
    series = lal.CreateREAL8FrequencySeries("", 0, 0, 1 / grid.duration, lal.DimensionlessUnit, grid.bins.stop + 1)
    curve(series, 0.0)
    if not series.data.data[grid.bins].all():
        raise InputError(f"the design curve {name} does not cover the band. Narrow frequency_band.")
    return np.array(series.data.data[grid.bins])


def design_psd(detector: str, grid: Grid) -> Real:
    """Return a detector's design curve."""
    if detector not in CURVES["design"]:
        raise InputError(
            f"psi4pe has no design curve for {detector}, only for {', '.join(CURVES['design'])}. "
            f"Give one in the event file, as psd: {{{detector}: FILE}}."
        )
    return curve_psd(CURVES["design"][detector], grid)

"""From an entry of a catalogue to the modes that templates are made of."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import JsonValue

from psi4pe.config.catalogue import Simulation
from psi4pe.config.loading import validate
from psi4pe.errors import Finding, InputError, collected_findings, concerning, warn_all
from psi4pe.plumbing import sources
from psi4pe.plumbing.files import sha256, sha256_of_array
from psi4pe.plumbing.provenance import Inputs
from psi4pe.readers import discovery, radii
from psi4pe.waveforms import plausibility, synthetic
from psi4pe.waveforms.modes import Index, Modes
from psi4pe.waveforms.simulation import Crop, Series, cropped, peak_time, series_of, with_mirror_modes
from psi4pe.waveforms.symmetry import symmetry_findings

Known = dict[Path, discovery.Runs]


class Converted(NamedTuple):
    """A simulation's cropped and tapered modes, what looks wrong with them, and what they were read from."""

    modes: Modes
    findings: list[Finding]
    inputs: Inputs


def synthetic_series(simulation: Simulation) -> Mapping[Index, Series]:
    """Return the r M ψ4 of a simulation of the synthetic family."""
    parameters = simulation.parameters
    _, psi4 = synthetic.strain_and_psi4(float(parameters["omega_1"]), float(parameters["omega_2"]))
    return psi4


def _findings_on_crop(modes: Modes, taper: float, first_light: float | None) -> list[Finding]:
    """Return the warnings on modes that are cropped, but not yet tapered."""
    return plausibility.amplitude_findings(series_of(modes)) + plausibility.crop_findings(modes, taper, first_light)


def convert(simulation: Simulation, known: Known | None = None) -> Converted:
    """Read, crop and taper one simulation, and return it with what looks wrong."""
    name = simulation.name
    crop = Crop(simulation.before_peak, simulation.after_peak, simulation.taper)
    inputs: dict[str, JsonValue] = dict(simulation.as_input())
    if simulation.path is None:
        with concerning(f"simulation {name}"):
            modes = cropped(synthetic_series(simulation), crop)
        return Converted(modes.tapered(crop.taper), plausibility.crop_findings(modes, crop.taper, None), inputs)

    with concerning(f"simulation {name}"), collected_findings() as findings:
        if discovery.key_of(simulation.path, simulation) not in (known or {}):
            sources.fetch_if_listed(simulation.path)
        listings = discovery.select(simulation.path, simulation, name, known)
        with concerning(simulation.path):
            output = radii.load(listings, simulation, crop.after_peak)
            modes = output.cropped(crop)
    first_light = output.first_light - peak_time(with_mirror_modes(output.series))
    tapered = modes.tapered(crop.taper)
    findings += output.findings
    findings += _findings_on_crop(modes, crop.taper, first_light)
    findings += symmetry_findings(tapered, output.series)

    if output.from_strain:
        inputs[f"ψ4 of {name}"] = "derived from strain"
    if output.extrapolated:
        inputs[f"extrapolation of {name}"] = output.extrapolated._asdict()
    for file in output.files:
        inputs[str(file)] = sha256(file)
    return Converted(tapered, findings, inputs)


def convert_series(name: str, series: Mapping[Index, Series], crop: Crop) -> Converted:
    """Crop and taper a simulation that is in memory, and return it with what looks wrong."""
    modes = cropped(series, crop)
    values = np.array([mode.values for mode in series.values()])
    inputs: Inputs = {f"simulation {name}": asdict(crop), f"the modes of {name}": sha256_of_array(values)}
    return Converted(modes.tapered(crop.taper), _findings_on_crop(modes, crop.taper, None), inputs)


def convert_all(simulations: Iterable[Simulation]) -> dict[str, Converted]:
    """Convert every simulation, or else name every one that is broken."""
    converted = {}
    problems = []
    known = Known()
    for simulation in simulations:
        try:
            converted[simulation.name] = convert(simulation, known)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))
    return converted


def read_modes(path: str | Path, **settings: Any) -> Modes:
    """Return the cropped and tapered r M ψ4 of one run, and issue a warning for whatever looks wrong with it.

    Parameters
    ----------
    path
        A file, a folder or a glob of numerical-relativity output.
    **settings
        The keys of an entry of a catalogue, such as ``radius`` in code units or ``before_peak`` in M.
    """
    entry = {"name": "simulation", "path": path, **settings}
    converted = convert(validate(Simulation, entry, "read_modes", Path.cwd()))
    warn_all(converted.findings)
    return converted.modes

"""From an entry of a catalogue to the modes that templates are made of."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from psi4pe.config.catalogue import Simulation
from psi4pe.config.loading import validate
from psi4pe.errors import Finding, InputError, as_lines, collected_findings, concerning, warn_all
from psi4pe.plumbing import sources
from psi4pe.plumbing.files import sha256
from psi4pe.plumbing.store import Record
from psi4pe.readers import discovery, radii
from psi4pe.waveforms import plausibility, synthetic
from psi4pe.waveforms.modes import Index, Modes
from psi4pe.waveforms.simulation import Crop, Series, cropped, peak_time, tapered, with_mirror_modes
from psi4pe.waveforms.symmetry import symmetry_findings

Known = dict[Path, discovery.Runs]


class Converted(NamedTuple):
    modes: Modes
    findings: list[Finding]
    inputs: dict[str, Any]  # the checksum of each file read, and the settings it was read with

    def to_record(self) -> Record:
        return self.modes.to_record(findings=as_lines(self.findings), inputs=self.inputs)


def synthetic_series(simulation: Simulation) -> Mapping[Index, Series]:
    return synthetic.strain_and_psi4(*(float(simulation.parameters[f"omega_{n}"]) for n in (1, 2)))[1]


def convert(simulation: Simulation, known: Known | None = None) -> Converted:
    """Read, crop and taper one simulation, and collect what looks wrong with it."""
    crop = Crop(simulation.before_peak, simulation.after_peak, simulation.taper)
    settings: dict[str, Any] = {f"simulation {simulation.name}": simulation.model_dump(mode="json", exclude_none=True)}
    if simulation.path is None:
        with concerning(f"simulation {simulation.name}"):
            modes = cropped(synthetic_series(simulation), crop)
        return Converted(tapered(modes, crop.taper), plausibility.crop_findings(modes, crop.taper, None), settings)

    with concerning(f"simulation {simulation.name}"), collected_findings() as while_reading:
        if discovery.key_of(simulation.path, simulation) not in (known or {}):
            sources.fetch_if_listed(simulation.path)
        listings = discovery.select(simulation.path, simulation, simulation.name, known)
        with concerning(simulation.path):
            output = radii.load(listings, simulation, crop.after_peak)
            modes = output.cropped(crop)
    first_light = output.first_light - peak_time(with_mirror_modes(output.series))
    findings = [
        *while_reading,
        *output.findings,
        *plausibility.amplitude_findings({index: Series(modes.times, modes[index]) for index in modes.indices}),
        *plausibility.crop_findings(modes, crop.taper, first_light),
        *symmetry_findings(tapered(modes, crop.taper), output.series),
    ]
    if output.from_strain:
        settings[f"ψ4 of {simulation.name}"] = "derived from strain"
    if output.extrapolated:
        settings[f"extrapolation of {simulation.name}"] = output.extrapolated
    return Converted(
        tapered(modes, crop.taper), findings, settings | {str(file): sha256(file) for file in output.files}
    )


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
    """The cropped and tapered modes of the run at ``path``. Settings are a catalogue entry's keys."""
    entry = {"name": "simulation", "path": path, **settings}
    converted = convert(validate(Simulation, entry, "read_modes", Path.cwd()))
    warn_all(converted.findings)
    return converted.modes

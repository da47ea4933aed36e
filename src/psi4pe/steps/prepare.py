"""From users' files to modes and data, and the checks that every sampler waits for."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from psi4pe.config.arguments import Batches, CatalogueFile, Cutoffs, DataFile, EventFile, Expected, Output
from psi4pe.config.catalogue import read_catalogue
from psi4pe.config.event import EventSettings, Normalisation
from psi4pe.config.loading import load
from psi4pe.config.models import FORMALISM_MODELS, Formalism
from psi4pe.config.settings import Priors
from psi4pe.errors import concerning, warn_all
from psi4pe.plumbing import store
from psi4pe.plumbing.files import write_json
from psi4pe.steps.checksums import Contents, as_read, confirm, source_of

_Downloads = Annotated[Path, "Holds a folder for each event with strain from GWOSC."]
_Normalisation = Annotated[Normalisation | None, "none or legacy, in place of the event's own."]


def _event(file: Path, window_normalisation: Normalisation | None) -> EventSettings:
    event = load(EventSettings, file)
    normalisation = window_normalisation or event.window_normalisation
    return event.model_copy(update={"description": "", "window_normalisation": normalisation})


def convert(
    catalogue: CatalogueFile,
    output: Output,
    simulations: Annotated[Sequence[str], "Their names; default: all."] = (),
    expect: Expected = None,
) -> None:
    """Read, crop and taper the ψ4 of simulations."""
    from psi4pe.simulations import convert_all

    entries = read_catalogue(catalogue)
    by_name = {each.name: each for each in entries.simulations}
    chosen = [as_read(by_name.get(name) or entries[name]) for name in simulations or by_name]
    if expect:
        confirm(Contents().of_simulations(chosen), expect, catalogue)
    with concerning(catalogue):
        converted = convert_all(chosen)
    warn_all(finding.about(name) for name, each in converted.items() for finding in each.findings)
    store.save(output, "modes", {name: each.to_record() for name, each in converted.items()})


def condition(
    event: EventFile,
    downloads: _Downloads,
    output: Output,
    window_normalisation: _Normalisation = None,
    expect: Expected = None,
) -> None:
    """Window an event's strain, or simulate it, and read or estimate its PSDs."""
    from psi4pe.detector import conditioning
    from psi4pe.simulations import convert

    settings = _event(event, window_normalisation)
    if expect:
        confirm(Contents().of_event(settings), expect, event)
    source = source_of(settings)
    converted = convert(source) if source else None
    with concerning(event):
        conditioned = conditioning.condition(
            settings, downloads / settings.name, converted.modes if converted else None
        )
    if source and converted:
        conditioned.findings.extend(finding.about(f"the source, {source.name}") for finding in converted.findings)
    warn_all(conditioned.findings)
    store.save(output, "data", {settings.name: conditioned.to_record()})


def vary_psds(
    event: EventFile,
    downloads: _Downloads,
    data: DataFile,
    output: Output,
    window_normalisation: _Normalisation = None,
    expect: Expected = None,
) -> None:
    """Read an event's other PSDs, and estimate more from other stretches of its strain."""
    from psi4pe.detector.alternatives import other_psds_of
    from psi4pe.detector.network import read_data

    settings = _event(event, window_normalisation)
    if expect:
        confirm(Contents().of_other_psds(settings), expect, event)
    with concerning(event):
        other_psds_of(settings, downloads / settings.name, read_data(data)[0]).write(output)


def check(
    data: DataFile,
    modes: Batches,
    priors: Annotated[Priors, "As in a study."],
    output: Output,
    formalism: Annotated[Formalism, "psi4, ffi or no-filter."] = "psi4",
    cutoffs: Cutoffs = None,
) -> None:
    """Name every simulation that cannot be fitted to an event, and list the warnings on all."""
    from psi4pe.detector.coverage import check_all
    from psi4pe.detector.network import Network
    from psi4pe.steps.templates import member_template

    ((event, record),) = store.load(data, "data").items()
    findings = [f"{finding} ({event})" for finding in record.meta["findings"]]
    model = FORMALISM_MODELS[formalism]
    for batch in modes:
        members = store.load(batch, "modes").items()
        findings += [f"{finding} ({name})" for name, member in members for finding in member.meta["findings"]]
        templates = ((f"{n} on {event}", member_template(each, model, (cutoffs or {}).get(n))) for n, each in members)
        check_all(templates, Network.from_record(record), priors)
    write_json(output, {"format_version": 1, "findings": findings})


def merge_checks(checks: Annotated[Sequence[Path], "From the step check."], output: Output) -> None:
    """List the warnings on all of a study's inputs, each once."""
    findings = [finding for file in checks for finding in json.loads(file.read_text("utf-8"))["findings"]]
    write_json(output, {"format_version": 1, "findings": list(dict.fromkeys(findings))})

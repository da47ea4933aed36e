"""BibTeX for the method, the models and the data that an event's analysis used. references.csv holds the works."""

import csv
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from psi4pe.reporting import latex
from psi4pe.reporting.results.fitted import EventResults, FittedModel

_Fields = Mapping[str, str]

# The GPS times between which each release of open data lies.
_RELEASES = {
    "GWOSC:O1O2": (1126051217, 1187733618),
    "GWOSC:O3": (1238166018, 1271462418),
    "GWOSC:O4a": (1368195220, 1389456018),
}
_ARXIV = re.compile(r"arXiv:\s?(\d{4}\.\d{4,5}|[a-z-]+/\d{7})", re.IGNORECASE)


def _works() -> dict[str, _Fields]:
    with Path(__file__).with_name("references.csv").open(encoding="utf-8", newline="") as file:
        return {row.pop("key"): row for row in csv.DictReader(file)}


def _of_method(event: EventResults) -> Iterator[str]:
    yield from ("CalderonBustillo:2022", "Planck:2015", "LALSuite")
    for model in event.models:
        settings = model.result.provenance.settings
        if model.result.method != "importance":
            yield "Skilling:2006"
        if settings.sampler.engine == "bilby" or (settings.black_holes and settings.black_holes.route == "bilby"):
            yield from ("Ashton:2018", "Speagle:2019")
        if model.group.formalism == "ffi":
            yield "Reisswig:2010"
        if model.checks.coherence:
            yield "Veitch:2009"
        if model.checks.shifts and any(shift.term == "calibration" for shift in model.checks.shifts.measured):
            yield "Payne:2020"


def _black_hole_models(model: FittedModel) -> Iterator[str]:
    settings = model.result.provenance.settings.black_holes
    if settings:
        yield settings.model
    for shift in model.checks.shifts.measured if model.checks.shifts else ():
        if shift.term == "black_hole_model":
            yield shift.name


def _of_data(event: EventResults) -> Iterator[str]:
    inputs: Mapping[str, Any] = event.models[0].result.provenance.inputs
    settings = inputs.get(f"event {event.name}", {})
    if any(settings.get("gates", {}).values()):
        yield "Zackay:2019"
    if "simulated" in event.label or not settings:
        return
    yield from ("Macleod:2021", event.name)
    yield from (key for key, (start, end) in _RELEASES.items() if start <= settings["gps"] <= end)
    has_budget = any(model.checks.shifts for model in event.models)
    if has_budget and any("3-OGC" in name for name in settings.get("other_psds", ())):
        yield "Nitz:2021"


def _entry(key: str, fields: _Fields) -> str:
    given = {name: value for name, value in fields.items() if value}
    given["title"] = f"{{{given['title']}}}"  # which keeps its capitals
    if "eprint" in given:
        given["archivePrefix"] = "arXiv"
    body = "".join(f"  {name} = {{{value}}},\n" for name, value in given.items())
    return f"@{'article' if 'journal' in given else 'misc'}{{{key},\n{body}}}\n"


def _unlisted(description: str, eprint: str = "") -> _Fields:
    """Return the entry for a source that is known only by how a user describes it."""
    title = latex.escaped(" ".join(description.split()).replace("{", "(").replace("}", ")"))
    return {"key": eprint or "waveforms", "title": title, "eprint": eprint}


def bibtex_for(event: EventResults) -> str:
    """Return the text of a .bib file. A description is cited by any arXiv numbers in it, and otherwise as it stands."""
    works = _works()
    by_name = {key.lower(): key for key in works}
    by_eprint = {fields["eprint"]: key for key, fields in works.items()}
    version = event.models[0].result.provenance.versions.get("psi4pe", "")
    entries: dict[str, _Fields] = {"psi4pe": {"author": "{The psi4pe developers}", "title": f"psi4pe {version}"}}

    used = [*_of_method(event), *_of_data(event)]
    for model in event.models:
        used += _black_hole_models(model)
    for key in filter(None, map(by_name.get, map(str.lower, used))):
        entries[key] = works[key]

    for description in (event.label, *(group.waveforms for group in event.groups)):
        for eprint in _ARXIV.findall(description):
            key = by_eprint.get(eprint, f"arXiv:{eprint}")
            entries[key] = works.get(key) or _unlisted(description, eprint)
    for group in event.groups:
        if group.formalism != "strain" and not _ARXIV.search(group.waveforms):
            entries[f"waveforms:{group.catalogue}"] = _unlisted(group.waveforms)
    heading = "% An entry whose key starts with waveforms: holds only a description. Put its makers' paper there.\n"
    return "\n".join([heading, *(_entry(key, fields) for key, fields in entries.items())])

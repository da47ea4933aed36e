"""``psi4pe compare``: the workflow's steps in order, from an event and catalogues to verdicts against black holes."""

import json
import logging
import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from psi4pe.commands import checkpoints, named_inputs
from psi4pe.commands.chain import Chain, effort_for
from psi4pe.config.black_holes import BlackHoleSettings
from psi4pe.config.catalogue import CatalogueSettings, read_catalogue
from psi4pe.config.event import EventSettings
from psi4pe.config.loading import load, validate
from psi4pe.config.study import ComparisonOptions
from psi4pe.errors import InputError, concerning, stored_findings, warn_all
from psi4pe.plumbing.files import cache_folder
from psi4pe.plumbing.parallel import meanwhile
from psi4pe.plumbing.scratch import temporary_folder
from psi4pe.reporting.files import folder
from psi4pe.steps import baseline, combine, examine, prepare, sample
from psi4pe.steps.effort import SamplingOptions
from psi4pe.waveforms import black_holes

log = logging.getLogger(__name__)
_USUAL_MODEL = "IMRPhenomTPHM"


def baseline_from(given: Mapping[str, Any], origin: object, folder: Path) -> BlackHoleSettings:
    """Where ``given`` is silent: q uniform from 1/6 and spins up to 0.99, or as much of that as the model covers."""
    model = validate(BlackHoleSettings, {"model": given.get("model", _USUAL_MODEL)}, origin, folder).model
    least_ratio, top_spin, spins = black_holes.coverage(model)
    usual = {"model": model, "mass_ratio_priors": [{"minimum": least_ratio}], "max_spin": top_spin}
    usual |= {"spins": spins} if "draws" not in given and "route" not in given else {}
    settings = validate(BlackHoleSettings, usual | dict(given), origin, folder)
    black_holes.prepare(settings)
    return settings


def _catalogues(
    paths: Sequence[Path], reading: Mapping[str, Any], scratch: Path, taken: str
) -> list[CatalogueSettings]:
    if reading and all(map(named_inputs.is_settings_file, paths)):
        raise InputError("the options that say how to read ψ4 need a path to ψ4 output; a catalogue file has its own.")
    found: dict[str, CatalogueSettings] = {}
    for number, path in enumerate(paths):
        is_file = named_inputs.is_settings_file(path)
        catalogue = read_catalogue(
            path if is_file else named_inputs.catalogue_file(path, reading, scratch / str(number))
        )
        if catalogue.name.lower() in (*found, "black-holes", taken.lower()):
            raise InputError(f"{path}: another model is called '{catalogue.name}' already. Rename this one.")
        found[catalogue.name.lower()] = catalogue
    return list(found.values())


def _condition(event_file: Path, data: Path, psds: Sequence[Path]) -> None:
    prepare.condition(event_file, cache_folder() / "gwosc", data)
    for file in psds:
        prepare.vary_psds(event_file, cache_folder() / "gwosc", data, file)


def _fit_black_holes(
    data: Path, settings: BlackHoleSettings, options: ComparisonOptions, effort: SamplingOptions, output: Path
) -> None:
    runs = [output.with_name("runs.npz")]
    members = output.with_name("members.npz")
    if settings.adaptive:
        baseline.adapt_black_holes(data, settings, effort, members)
    elif settings.route == "fast":
        sample.sample_black_holes(data, settings, range(settings.draws), options.survey, effort, runs[0])
        sample.refine_black_holes(runs, data, settings, effort, members, options.survey)
    else:
        runs = [output.with_name(f"{number}.npz") for number in range(len(settings.mass_ratio_priors))]
        for prior, file in zip(settings.mass_ratio_priors, runs, strict=True):
            sample.sample_with_bilby(data, settings, prior, effort, file)
        sample.refine_black_holes(runs, data, settings, effort, members)
    combine.combine_black_holes(members, data, settings, effort.seed, output)


def compare(
    event_name: str, paths: Sequence[Path], reading: Mapping[str, Any], settings: BlackHoleSettings, outdir: Path,
    options: ComparisonOptions, cores: int, command: str,
) -> None:  # fmt: skip
    folder.make_ready(outdir, folder.comparison_files([folder.BLACK_HOLES]))

    def effort(model: str, formalism: str) -> SamplingOptions:
        """With the workflow's labels, and so with its seeds."""
        return effort_for(f"{event.name}/{model}/{formalism}", options, checkpoints.folder_in(outdir) / model, cores)

    with temporary_folder() as scratch:
        event_file = named_inputs.event_file(event_name, scratch, options.priors.total_mass[0])
        event = load(EventSettings, event_file)
        catalogues = _catalogues(paths, reading, scratch, settings.label)
        folder.make_ready(outdir, folder.comparison_files(catalogue.name for catalogue in catalogues))
        data = scratch / "data" / f"{event.name}.npz"
        first = scratch / event.name / settings.label / "strain.npz"
        chains = [Chain(catalogue, event.name, data, options, scratch) for catalogue in catalogues]
        psds = [scratch / "psds.npz"] if options.checks and catalogues else []
        with meanwhile(partial(_condition, event_file, data, psds), cores):
            from psi4pe.reporting import report, subjects
            from psi4pe.reporting.files.comparison import (
                summarise_comparison,  # late, since bilby takes seconds to import
            )
        for chain in chains:
            chain.prepare()
        log.info("fitting black holes, by %s", settings.model)
        with concerning(f"event {event.name}"):
            _fit_black_holes(data, settings, options, effort(settings.label, "strain"), first)
        for chain in chains:
            log.info("fitting %s", chain.catalogue.name)
            chain.fit(effort(chain.catalogue.name, options.formalism))
        examined = [first.with_suffix(".json")] if options.checks else []
        if options.checks:
            log.info("checking the fits")
            with concerning(f"event {event.name}"):
                examine.examine_black_holes(first, data, settings, effort(settings.label, "strain"), examined[0], psds)
            examined += [chain.examine(effort(chain.catalogue.name, options.formalism), psds) for chain in chains]

        log.info("writing the results")
        groups = [(settings.label, "strain", settings.origin)]
        groups += [(catalogue.name, options.formalism, catalogue.description) for catalogue in catalogues]
        subject = subjects.EventLabel.model_validate({"name": event.name, "label": event.label, "groups": groups})
        said = subjects.with_findings([subject], [data])[0].findings
        findings = report.on_inputs([chain.file("checks") for chain in chains], event.name)
        models, members = ([chain.file(kind) for chain in chains] for kind in ("models", "members"))
        summarise_comparison([first, *models], members, data, subject, findings, outdir, cores, examined, psds, command)
    checkpoints.remove(outdir)
    content = json.loads((outdir / "comparison.json").read_text("utf-8"))
    warn_all(stored_findings(each for each in content["warnings"] if each not in (*said, *findings)))
    _announce(content, outdir)


def _announce(content: Mapping[str, Any], outdir: Path) -> None:
    from psi4pe.reporting.results import budget, fitted, marks

    models = content["models"]
    first = content["models"]["black-holes"]
    print(f"{content['data']}\nln B against noise, under the comoving distance prior:")
    for name, model in models.items():
        value, error = (model[key]["comoving"] for key in ("log_bayes_factor", "log_bayes_factor_error"))
        text = "not quoted" if value is None else f"{value:.2f} ± {error:.2f}"
        detail = (
            f"{first['model']}, {math.floor(first['effective_draws'])} effective draws"
            if model is first
            else model["waveforms"]
        )
        print(f"  {name}: {text}{marks.signs(model.get('caveat', ''))}  [{detail}]")
        if model["coherence"] or model["residual"]:
            print(f"    {fitted.in_brief(Checked(coherence=model['coherence'], residual=model['residual']))}")
    for name, each in content["verdicts"].items():
        print(f"Verdict, {name} over black holes: ln B = {each['shown']}")
        if each["systematic_error"] is not None:
            sizes = (f"{budget.TERM_NAMES[term]} {budget.size_of(size)}" for term, size in each["budget"].items())
            print(f"  Budget: {', '.join(sizes)}")
        print(f"  {each['in_words']}")
    print(*marks.legend([first["caveat"]]), f"Results are in {outdir}; start with {outdir / 'report.html'}", sep="\n")

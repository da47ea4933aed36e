"""``psi4pe analyse``: the workflow's steps in order, for one event and one catalogue."""

import shutil
import tempfile
from pathlib import Path

from psi4pe.config.catalogue import load_catalogue
from psi4pe.config.event import Event
from psi4pe.config.loading import load
from psi4pe.config.study import Options
from psi4pe.errors import InputError, concerning
from psi4pe.inference.run import read_run
from psi4pe.plumbing.files import cache_folder
from psi4pe.steps import checksums, combine, prepare, sample
from psi4pe.steps.effort import Effort


def analyse(event_file: Path, catalogue_file: Path, outdir: Path, options: Options, cores: int) -> None:
    if outdir.exists() and not outdir.is_dir():
        raise InputError(f"--outdir {outdir} is a file. Name a folder.")
    catalogue, sampler, formalism = load_catalogue(catalogue_file), options.sampler, options.formalism
    names, event = list(catalogue.weights(options.subset)), load(Event, event_file)
    models = [f"{catalogue.name}/{options.subset}" if options.subset else catalogue.name]
    cutoffs = {simulation.name: simulation.cutoff or options.cutoff for simulation in catalogue.simulations}
    survey = options.survey if options.survey.applies(len(names), sampler) else None
    checkpoints, seconds = outdir / ".checkpoints", options.checkpoint_seconds
    effort = Effort(event.name, options.priors, sampler.nlive, sampler.seed, sampler, checkpoints, seconds, cores)

    with tempfile.TemporaryDirectory(prefix="psi4pe-") as scratch:
        data, modes, checked, runs, members, model = (Path(scratch, str(number)) for number in range(6))
        prepare.condition(event_file, cache_folder() / "gwosc", data)
        prepare.convert(catalogue_file, modes, names)
        with concerning(catalogue_file):
            prepare.check(data, [modes], options.priors, checked, formalism, cutoffs)
        sample.sample_simulations(data, modes, formalism, effort, runs, cutoffs, survey)
        weights = checksums.of_weights(catalogue, models)
        sample.refine([runs], data, [modes], catalogue_file, effort, members, survey, models, False, weights)
        combine.combine(
            members, data, [modes], catalogue_file, models, sampler.seed, model, checksums.of_entries(catalogue)
        )

        from psi4pe.reporting.bilby_result import summarise  # late, since bilby takes seconds to import

        origins = {"waveforms": catalogue.description, "data": event.label, "formalism": formalism}
        summarise(model, members, data, [modes], origins, outdir)
        run = read_run(model)
    shutil.rmtree(checkpoints, ignore_errors=True)
    for prior, value in run.log_bayes_factor.items():
        print(f"ln B ({prior} distance prior) = {value:.2f} ± {run.log_bayes_factor_error[prior]:.2f}")
    print(f"ln L max = {run.max_log_likelihood:.2f}, for {run.info['best_member']}\nResults are in {outdir}")

"""``psi4pe analyse``: the workflow's steps in order, for one event and one catalogue."""

import logging
from pathlib import Path

from psi4pe.commands import checkpoints
from psi4pe.commands.chain import Chain, effort_for
from psi4pe.config.catalogue import read_catalogue
from psi4pe.config.event import EventSettings
from psi4pe.config.loading import load
from psi4pe.config.study import Options
from psi4pe.inference.checks.records import read_checks
from psi4pe.inference.run import read_run
from psi4pe.plumbing.files import cache_folder
from psi4pe.plumbing.scratch import temporary_folder
from psi4pe.reporting.files import folder
from psi4pe.steps import prepare

log = logging.getLogger(__name__)


def analyse(event_file: Path, catalogue_file: Path, outdir: Path, options: Options, cores: int) -> None:
    folder.make_ready(outdir, folder.SUMMARY_FILES)
    catalogue = read_catalogue(catalogue_file)
    catalogue.weights(options.subset)  # a mistyped subset shows before any download
    event = load(EventSettings, event_file)
    with temporary_folder() as scratch:
        chain = Chain(catalogue, event.name, scratch / "data.npz", options, scratch)
        prepare.condition(event_file, cache_folder() / "gwosc", chain.data)
        chain.prepare()
        log.info("fitting %s", catalogue.name)
        effort = effort_for(event.name, options, checkpoints.folder_in(outdir), cores)
        chain.fit(effort)
        examined = chain.examine(effort) if options.checks else None

        from psi4pe.reporting.files.bilby_result import summarise  # late, since bilby takes seconds to import
        from psi4pe.reporting.results.fitted import in_brief

        origins = {"waveforms": catalogue.description, "data": event.label, "formalism": options.formalism}
        model, members, modes = map(chain.file, ("models", "members", "modes"))
        summarise(model, members, chain.data, [modes], origins, outdir, examined)
        run = read_run(model)
        checked = read_checks(examined) if examined else {}
    checkpoints.remove(outdir)
    for prior, value in run.log_bayes_factor.items():
        print(f"ln B ({prior} distance prior) = {value:.2f} ± {run.log_bayes_factor_error[prior]:.2f}")
    print(f"ln L max = {run.max_log_likelihood:.2f}, for {run.info['best_member']}")
    print(*(in_brief(each) for each in checked.values()), f"Results are in {outdir}", sep="\n")

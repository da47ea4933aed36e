"""``psi4pe analyse``: the workflow's steps in order, for one event and one catalogue."""

import shutil
import tempfile
from pathlib import Path

from psi4pe.commands.chain import Chain, check_outdir, effort_for
from psi4pe.config.catalogue import load_catalogue
from psi4pe.config.event import Event
from psi4pe.config.loading import load
from psi4pe.config.study import Options
from psi4pe.inference.run import read_run
from psi4pe.plumbing.files import cache_folder
from psi4pe.steps import prepare


def analyse(event_file: Path, catalogue_file: Path, outdir: Path, options: Options, cores: int) -> None:
    check_outdir(outdir)
    catalogue, checkpoints = load_catalogue(catalogue_file), outdir / ".checkpoints"
    catalogue.weights(options.subset)  # a mistyped subset shows before any download
    event = load(Event, event_file)
    with tempfile.TemporaryDirectory(prefix="psi4pe-") as scratch:
        chain = Chain(catalogue, event.name, Path(scratch, "data.npz"), options, Path(scratch))
        prepare.condition(event_file, cache_folder() / "gwosc", chain.data)
        chain.prepare()
        chain.fit(effort_for(event.name, options, checkpoints, cores))

        from psi4pe.reporting.bilby_result import summarise  # late, since bilby takes seconds to import

        origins = {"waveforms": catalogue.description, "data": event.label, "formalism": options.formalism}
        summarise(chain.file("models"), chain.file("members"), chain.data, [chain.file("modes")], origins, outdir)
        run = read_run(chain.file("models"))
    shutil.rmtree(checkpoints, ignore_errors=True)
    for prior, value in run.log_bayes_factor.items():
        print(f"ln B ({prior} distance prior) = {value:.2f} ± {run.log_bayes_factor_error[prior]:.2f}")
    print(f"ln L max = {run.max_log_likelihood:.2f}, for {run.info['best_member']}\nResults are in {outdir}")

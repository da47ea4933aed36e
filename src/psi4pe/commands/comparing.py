"""``psi4pe compare``: catalogues against black holes, on one event."""

import logging
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from psi4pe.commands import checkpoints
from psi4pe.config.catalogue import CatalogueSettings
from psi4pe.config.settings import Priors
from psi4pe.config.study import ComparisonOptions
from psi4pe.errors import InputError, concerning, warn_all
from psi4pe.events import LoadedEvent
from psi4pe.inference.baseline.search import LIGHT_ROUTE, LIGHTEST
from psi4pe.library import display
from psi4pe.library.catalogues import describe
from psi4pe.library.event import loaded
from psi4pe.library.lookup import Found
from psi4pe.library.named_events import find_event, is_settings_file
from psi4pe.library.reruns import row_in, trial_event, truth_among
from psi4pe.library.running import Job, check_names, needs_budget, run_comparison
from psi4pe.models.black_holes import BlackHoles
from psi4pe.models.catalogue import catalogue_of
from psi4pe.plumbing.parallel import meanwhile
from psi4pe.reporting.files import folder

log = logging.getLogger(__name__)


def refuse_if_too_light(found: Found, priors: Priors) -> None:
    """Spare the download where the published mass shows already what the search would find."""
    if found.total_mass and found.total_mass < 0.8 * min(priors.total_mass[0], LIGHTEST):
        mass = f"a redshifted total mass of {found.total_mass:.3g} solar masses"
        raise InputError(f"too-light: GWOSC gives {found.event.name} {mass}. {LIGHT_ROUTE}")


def described_catalogues(
    paths: Sequence[Path], reading: Mapping[str, object], baseline: str
) -> list[CatalogueSettings]:
    """Return the settings for each path, and print what was chosen for any that is not a catalogue file."""
    if reading and all(map(is_settings_file, paths)):
        raise InputError("the options that say how to read ψ4 need a path to ψ4 output; a catalogue file has its own.")
    catalogues = []
    for path in paths:
        settings, notes = describe(path, reading)
        for note in notes:
            print(note, flush=True)
        catalogues.append(settings)
        with concerning(path):
            check_names(baseline, [each.name for each in catalogues])
    return catalogues


def _load(found: Found, with_other_psds: bool) -> LoadedEvent:
    event = loaded(found)
    warn_all(event.data.findings)
    if with_other_psds:
        _ = event.other_psds  # which it then keeps
    return event


def compare(
    event_name: str,
    paths: Sequence[Path],
    reading: Mapping[str, object],
    black_holes: BlackHoles,
    outdir: Path,
    options: ComparisonOptions,
    cores: int,
    command: str,
    rerun: tuple[Path, str] | None = None,
) -> None:
    of_trials = folder.TRIAL_FILES if options.trials else ()
    folder.make_ready(outdir, [*folder.comparison_files([folder.BLACK_HOLES]), *of_trials])
    found = find_event(Path(event_name))
    refuse_if_too_light(found, options.priors)
    if rerun and rerun[0].resolve().parent == outdir.resolve():
        raise InputError(f"the rerun would replace {rerun[0]}. Name another --outdir.")
    row = row_in(*rerun, found.event.name) if rerun else None
    catalogues = described_catalogues(paths, reading, black_holes.name)
    folder.make_ready(outdir, folder.comparison_files(catalogue.name for catalogue in catalogues))
    with meanwhile(partial(_load, found, needs_budget(options, len(catalogues))), cores) as loading:
        # These take seconds to import, and the processes that write the results inherit them.
        from psi4pe.reporting.files import bilby_result  # noqa: F401
        from psi4pe.reporting.files.comparison import write_comparison
    models = [catalogue_of(each, options.subset, options.formalism, options.cutoff) for each in catalogues]
    event = loading.result()
    if rerun and row:
        with concerning(rerun[0]):
            event = trial_event(event, truth_among(row, black_holes, models), row)
    job = Job(event, options, cores, checkpoints.folder_in(outdir))

    comparison = run_comparison(job, black_holes, models, options)

    log.info("writing the results")
    write_comparison(outdir, comparison, command, cores)
    if not options.trials:  # with them, asking for more reuses the fits and the trials
        checkpoints.remove(outdir)
    said = {*comparison.event.data_findings, *comparison.event.simulation_findings}
    warn_all(finding for finding in comparison.warnings if finding not in said)
    print(*display.comparison_lines(comparison), sep="\n")
    print(f"Results are in {outdir}; start with {outdir / folder.PAGE}")

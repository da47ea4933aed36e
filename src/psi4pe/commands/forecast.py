"""``psi4pe forecast``: a catalogue against black holes, with no event."""

from collections.abc import Mapping
from pathlib import Path

from psi4pe.commands import checkpoints
from psi4pe.commands.comparing import described_catalogues
from psi4pe.config.study import ForecastOptions
from psi4pe.errors import warn_all
from psi4pe.library.forecasting import run_forecast
from psi4pe.models.black_holes import BlackHoles
from psi4pe.models.catalogue import catalogue_of
from psi4pe.reporting.files import folder
from psi4pe.reporting.files.forecast import write_forecast
from psi4pe.reporting.tables.forecast import forecast as forecast_table


def forecast(
    path: Path,
    reading: Mapping[str, object],
    black_holes: BlackHoles,
    outdir: Path,
    options: ForecastOptions,
    cores: int,
) -> None:
    folder.make_ready(outdir, folder.FORECAST_FILES)
    (settings,) = described_catalogues([path], reading, black_holes.name)
    model = catalogue_of(settings, options.subset, options.formalism, options.cutoff)

    results = run_forecast(
        model, black_holes, options, options.priors, options.seed, cores, checkpoints.folder_in(outdir)
    )

    write_forecast(outdir, results)
    warn_all(finding for finding in results.warnings if finding not in results.findings)
    print(*results.origins, sep="\n")
    for line in forecast_table(results).shown:
        print(f"SNR {line['SNR']}: {line['Distance [Mpc]']} Mpc, verdict {line['Verdict']}, power {line['Power']}")
    print(results.sentence)
    print(f"Results are in {outdir}; start with {outdir / 'forecast.png'}")

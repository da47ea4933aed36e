"""A study's forecast."""

from pathlib import Path
from typing import Annotated

from psi4pe.config.arguments import CatalogueFile, Expected, Folder
from psi4pe.config.base import Positive
from psi4pe.config.black_holes import BlackHoleSettings
from psi4pe.config.catalogue import read_catalogue
from psi4pe.config.models import DEFAULT_CUTOFF, Formalism
from psi4pe.config.priors import Priors
from psi4pe.config.settings import Seed
from psi4pe.config.trials import ForecastSettings
from psi4pe.library.forecasting import run_forecast
from psi4pe.models.black_holes import BlackHoles
from psi4pe.models.catalogue import catalogue_of
from psi4pe.reporting.files.forecast import write_forecast
from psi4pe.steps.checksums import confirm, of_entries


def make_forecast(
    catalogue: CatalogueFile,
    forecast: Annotated[ForecastSettings, "An entry of a study's forecasts, without its name, catalogue and subset."],
    output: Folder,
    subset: Annotated[str | None, "Of the catalogue."] = None,
    black_holes: Annotated[
        BlackHoleSettings | None, "An entry of a study's black_holes; default: as compare's."
    ] = None,
    priors: Annotated[Priors | None, "As in a study. Distances that are not given reach beyond the sources."] = None,
    formalism: Annotated[Formalism, "psi4, ffi or no-filter."] = "psi4",
    cutoff: Annotated[Positive, "M ω0 for ffi, where a simulation has none of its own."] = DEFAULT_CUTOFF,
    seed: Annotated[Seed, "Random seed."] = 1,
    cores: Annotated[int, "Trials made at once. It changes no result."] = 1,
    checkpoints: Annotated[Path | None, "A folder for the banks and the finished trials."] = None,
    expect: Expected = None,
) -> None:
    """Find at what SNR and distance a catalogue could be told from black holes, as psi4pe forecast does."""
    settings = read_catalogue(catalogue)
    confirm(of_entries(settings), expect, catalogue)
    model = catalogue_of(settings, subset, formalism, cutoff)
    baseline = BlackHoles(**black_holes.model_dump()) if black_holes else BlackHoles()
    write_forecast(output, run_forecast(model, baseline, forecast, priors, seed, cores, checkpoints))

"""Integration to strain, and injections."""

from pathlib import Path
from typing import Annotated, Any

from psi4pe.config.arguments import DataFile, Output, SourceModes
from psi4pe.config.base import Positive
from psi4pe.config.models import TemplateModel
from psi4pe.detector import injection
from psi4pe.detector.network import read_data
from psi4pe.errors import concerning
from psi4pe.plumbing import store
from psi4pe.steps.templates import read_template
from psi4pe.waveforms import integration
from psi4pe.waveforms.modes import read_source


def _was_refined(meta: dict[str, Any]) -> bool:
    """Whether the data's time was moved to a signal, which an injection replaces."""
    return any(name.startswith("prior on the time of ") for name in meta["inputs"])


def integrate(
    modes: SourceModes, output: Output, cutoff: Annotated[Positive | None, "M ω0; default: no filter."] = None
) -> None:
    """Store ψ4 with its cutoff, and the strain modes that result.

    Templates apply the same filter on the analysis segment's own frequencies, where the strain is
    periodic and needs no window.
    """
    psi4, meta = read_source(modes)
    strain = integration.integrate(psi4, cutoff)
    store.save(output, "modes", {"psi4": psi4.to_record(**{**meta, "cutoff": cutoff}), "strain": strain.to_record()})


def inject(
    name: Annotated[str, "The source's."],
    data: DataFile,
    modes: SourceModes,
    waveform: Annotated[Path, "The same modes, or for a model made from strain, those from the step integrate."],
    model: Annotated[TemplateModel, "The waveform model to inject."],
    parameters: Annotated[dict[str, float], "The source's, under bilby's names."],
    output: Output,
    snr: Annotated[Positive | None, "Of the Ψ4 signal; default: at the parameters' luminosity_distance."] = None,
    noise_seed: Annotated[int | None, "Default: zero noise."] = None,
) -> None:
    """Simulate one source with an event's PSDs.

    The Ψ4 signal fixes the distance and every model reuses it, so that lost power shows.
    """
    network, meta = read_data(data)
    template = read_template(waveform, model)
    network = network.centred_on(parameters["geocent_time"]) if _was_refined(meta) else network
    with concerning(f"source {name}"):
        reach = injection.distance_for_snr(network, read_template(modes, "psi4"), parameters, 1.0)
    truth = parameters if snr is None else parameters | {"luminosity_distance": reach / snr}
    injected = injection.inject(network, template, truth, noise_seed)
    record = injected.to_record(
        truth=truth,
        psi4_snr=reach / truth["luminosity_distance"],
        optimal_snr=injected.optimal_snr(template, truth),
        noise_seed=noise_seed,
        inputs=meta["inputs"] | read_source(modes)[1]["inputs"],
    )
    store.save(output, "data", {name: record})

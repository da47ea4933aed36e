"""The integration and injection jobs."""

from pathlib import Path

from psi4pe.config.models import DEFAULT_CUTOFF
from psi4pe.detector.injection import distance_for_snr, inject
from psi4pe.detector.network import read_data
from psi4pe.errors import concerning
from psi4pe.plumbing import store
from psi4pe.waveforms.integration import integrate
from psi4pe.waveforms.modes import read_source
from psi4pe.waveforms.template import Template


def integrate_source(output: Path, modes: Path, cutoff: float | None) -> None:
    """Store ψ4 with its cutoff, and the strain modes that result.

    Templates apply the same filter on the analysis segment's own frequencies, where the strain is
    periodic and needs no window.
    """
    psi4, meta = read_source(modes)
    records = {
        "psi4": psi4.to_record(**{**meta, "cutoff": cutoff}),
        "strain": integrate(psi4, cutoff).to_record(),
    }
    store.save(output, "modes", records)


def read_template(path: Path, model: str) -> Template:
    modes, meta = read_source(path)
    return Template(modes, model, meta.get("cutoff") or DEFAULT_CUTOFF)


def make_injection(
    output: Path,
    name: str,
    data: Path,
    psi4: Path,
    waveform: Path,
    model: str,
    parameters: dict[str, float],
    snr: float | None,
    noise_seed: int | None,
) -> None:
    """The Ψ4 signal fixes the distance and every model reuses it, so that lost power shows."""
    (network, meta), exact, template = (
        read_data(data),
        read_template(psi4, "psi4"),
        read_template(waveform, model),
    )
    with concerning(f"source {name}"):
        reach = distance_for_snr(network, exact, parameters, 1.0)
    truth = parameters if snr is None else parameters | {"luminosity_distance": reach / snr}
    injected = inject(network, template, truth, noise_seed)
    record = injected.to_record(
        truth=truth,
        psi4_snr=reach / truth["luminosity_distance"],
        optimal_snr=injected.optimal_snr(template, truth),
        noise_seed=noise_seed,
        inputs=meta["inputs"] | read_source(psi4)[1]["inputs"],
    )
    store.save(output, "data", {name: record})

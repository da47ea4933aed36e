"""Other PSDs that an event's data could sensibly have been analysed with."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from psi4pe.config.event import EventSettings, file_of
from psi4pe.detector import conditioning, psd, screening
from psi4pe.detector.network import Network
from psi4pe.detector.segment import tukey, wide_span
from psi4pe.errors import InputError, concerning
from psi4pe.plumbing import sources, store
from psi4pe.plumbing.arrays import Real
from psi4pe.plumbing.files import sha256

_ESTIMATES = {
    None: "estimated from all the strain nearby",
    0: "estimated from the earlier half of the strain",
    1: "estimated from the later half of the strain",
}


@dataclass(frozen=True)
class OtherPsds:
    psds: dict[str, Real]  # by name, each as a network holds its own
    lacking: str  # why none was estimated, if none was
    inputs: dict[str, Any]

    def write(self, path: Path) -> None:
        meta = {"names": list(self.psds), "lacking": self.lacking, "inputs": self.inputs}
        store.save(path, "psds", {"": store.Record(meta, {"psds": np.array(list(self.psds.values()))})})

    @classmethod
    def read(cls, path: Path) -> "OtherPsds":
        meta, arrays = store.load_first(path, "psds")
        return cls(dict(zip(meta["names"], arrays["psds"], strict=True)), meta["lacking"], meta["inputs"])


def _supplied(event: EventSettings, name: str, network: Network, scale: float) -> Real:
    """A detector that the set leaves out keeps its PSD."""
    varied = network.psd / scale
    for detector, file in event.other_psds[name].items():
        sources.fetch_if_listed(file_of(file))
        varied[network.detectors.index(detector)] = psd.read_psd(file, network.grid, amplitude=None, detector=detector)
        with concerning(file_of(file)):
            screening.whitening_findings(event, detector, replace(network, psd=varied))
    return varied


def _estimated(event: EventSettings, downloads: Path, network: Network) -> tuple[dict[str, Real], str]:
    from psi4pe.detector import estimation

    if event.simulated:
        return {}, "the data are simulated, so their PSD is known"
    is_own = event.psd_estimate == "smooth" and not (event.psd or event.asd)
    rows: dict[int | None, list[Real]] = {half: [] for half in _ESTIMATES if half is not None or not is_own}
    for detector in event.detectors:
        strain = conditioning.screened_strain(event, detector, downloads, wide_span(event))[0]
        on_source = conditioning.on_source(strain, detector, event)
        for half in list(rows):
            try:
                with np.errstate(divide="raise", invalid="raise"):
                    rows[half].append(estimation.smooth_psd(strain, on_source, network.grid, half)[0])
                screening.whitening_findings(
                    event, detector, replace(network.only([detector]), psd=rows[half][-1][None])
                )
            except (InputError, FloatingPointError):
                del rows[half]
    lacking = "the strain round the segment gives no other estimate, and the event lists no other_psds"
    return {_ESTIMATES[half]: np.array(own) for half, own in rows.items()}, "" if rows else lacking


def other_psds_of(event: EventSettings, downloads: Path, network: Network) -> OtherPsds:
    """``network`` holds the event's conditioned data."""
    legacy = event.window_normalisation == "legacy" and not event.simulated
    scale = float(np.mean(tukey(network.grid.size, event) ** 2)) if legacy else 1.0
    with concerning(f"event {event.name}"):
        supplied = {name: _supplied(event, name, network, scale) for name in event.other_psds}
        estimated, lacking = _estimated(event, downloads, network)
    inputs = {str(file): sha256(file) for file in event.other_files}
    return OtherPsds({name: scale * each for name, each in (estimated | supplied).items()}, lacking, inputs)

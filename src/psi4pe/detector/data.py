"""An event's data, ready to be fitted, with what was found in them and where they came from."""

from dataclasses import dataclass
from pathlib import Path

from psi4pe.detector.injection import Injection
from psi4pe.detector.network import Network
from psi4pe.errors import Finding, as_lines, stored_findings
from psi4pe.plumbing import store
from psi4pe.plumbing.provenance import Inputs


@dataclass(frozen=True)
class Data:
    name: str
    network: Network
    listed_gps: float  # as the event states it
    roll_off: float  # seconds, at each end of the window
    findings: tuple[Finding, ...]
    inputs: Inputs
    injection: Injection | None = None

    @property
    def is_recentred(self) -> bool:
        """Whether the prior on time has been moved from the listed time to the signal."""
        return self.network.gps != self.listed_gps


def write_data(path: Path, data: Data) -> None:
    known = data.injection._asdict() if data.injection else {}
    record = data.network.to_record(findings=as_lines(data.findings), inputs=data.inputs, **known)
    store.save(path, "data", {data.name: record})


def read_data(path: Path) -> Data:
    """Return the data that ``write_data`` stored."""
    name, record = next(iter(store.load(path, "data").items()))
    network = Network.from_record(record)
    inputs = record.meta["inputs"]
    settings = next(content for key, content in inputs.items() if key.startswith("event "))
    injection = None
    if "psi4_snr" in record.meta:
        injection = Injection.stored_in(record.meta | {"log_noise_evidence": network.log_noise_evidence})
    findings = stored_findings(record.meta.get("findings", ()))
    return Data(name, network, settings["gps"], settings["roll_off"], findings, inputs, injection)

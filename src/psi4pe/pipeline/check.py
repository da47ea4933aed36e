"""The gate that every sampler waits for: it names each simulation that cannot be used."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from psi4pe.config.settings import Priors
from psi4pe.detector.coverage import check_all
from psi4pe.detector.network import read_data
from psi4pe.plumbing import store
from psi4pe.plumbing.files import write_json
from psi4pe.waveforms.modes import Modes
from psi4pe.waveforms.template import Template


def check_study(output: Path, modes_by_data: Mapping[str, Sequence[Path]], priors: Priors) -> None:
    """The first path of each entry is an event's data; the rest hold the modes fitted to it."""
    findings = []
    for event, (data, *batches) in modes_by_data.items():
        network, meta = read_data(data)
        findings += [f"{finding} ({event})" for finding in meta["findings"]]
        for batch in batches:
            records = store.load(batch, "modes")
            findings += [
                f"{finding} ({name})" for name, record in records.items() for finding in record.meta["findings"]
            ]
            check_all(
                ((f"{name} on {event}", Template(Modes.from_record(r))) for name, r in records.items()),
                network,
                priors,
            )
    write_json(output, {"format_version": 1, "findings": list(dict.fromkeys(findings))})

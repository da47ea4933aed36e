"""What is refused in a conditioned segment, and what draws a warning: gaps, transients, and a PSD that is off."""

from collections.abc import Sequence
from dataclasses import replace

from psi4pe.config.event import Event
from psi4pe.detector import transients, whitening
from psi4pe.detector.dropouts import spans
from psi4pe.detector.gates import Gate
from psi4pe.detector.network import Network
from psi4pe.detector.segment import tukey
from psi4pe.errors import InputError
from psi4pe.plumbing.arrays import Complex

# A transient this loud is named even if no gate cures the data.
_SWAMPING_SNR = 30.0


def whitening_findings(event: Event, detector: str, network: Network, more: Sequence[Gate] = ()) -> list[str]:
    """Of the data outside their gates, and outside ``more``."""
    network = replace(network, gates=(*network.gates, *more))
    window = tukey(network.grid.size, event) * ~network.in_gates(detector, network.times)
    return whitening.whitening_findings(detector, network, window) if event.check_whitening else []


def noise_findings(event: Event, detector: str, network: Network) -> list[str]:
    """Name a transient where it is the cause, and the PSD only where it is not."""
    try:
        findings = whitening_findings(event, detector, network)
    except InputError:
        found = transients.find(network, detector, event.roll_off, at_event=True)
        if not found or found[0].snr < _SWAMPING_SNR:
            whitening_findings(event, detector, network, [each.gate for each in found])
        raise InputError(
            f"loud-transient: {transients.described(network, found)}\nIt swamps the segment. If it is the signal "
            "itself, set check_whitening: false."
        ) from None
    whitened, window = network.whitened[event.detectors.index(detector)], tukey(network.grid.size, event)
    found = transients.find(network, detector, event.roll_off)
    if not found or whitening.is_noise_free(whitened, network, window):
        return findings
    rest = whitening_findings(event, detector, network, [each.gate for each in found]) if findings else []
    return [f"loud-transient: {transients.described(network, found)}", *rest]


def gap_findings(event: Event, detector: str, constant: str | None, whitened: Complex, network: Network) -> list[str]:
    """Refuse a segment with a gap, unless it is an injection with no noise at all."""
    window, gap = tukey(network.grid.size, event), constant
    if gap is None and (runs := whitening.silent_runs(whitened, network, window)):
        gap = f"fall silent from about {spans(runs, network.start_time, network.grid.sampling_frequency)}"
    if gap is None or whitening.is_noise_free(whitened, network, window):
        return []
    text = f"the {detector} data {gap}, inside the segment. The likelihood would take a filled gap for data"
    if event.check_whitening:
        raise InputError(
            f"{text}. Use other data, move the segment's ends with duration and post_trigger, or leave {detector} out. "
            "To go on regardless, set check_whitening: false."
        )
    return [f"filled-gap: {text}, so ln B is not to be trusted."]

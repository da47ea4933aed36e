"""The template of a catalogue's member, or of a draw from a black-hole prior."""

from psi4pe.config.black_holes import BlackHoles
from psi4pe.config.models import DEFAULT_CUTOFF
from psi4pe.plumbing.store import Record
from psi4pe.waveforms.modes import Modes
from psi4pe.waveforms.template import Template


def member_template(record: Record, model: str, cutoff: float | None) -> Template:
    return Template(Modes.from_record(record), model, cutoff or DEFAULT_CUTOFF)


def drawn_template(baseline: BlackHoles, seed: int, name: str) -> tuple[dict[str, float], Template]:
    from psi4pe.waveforms import black_holes

    binary = black_holes.draw(baseline, seed, int(name.removeprefix("draw-")))
    return binary, Template(black_holes.strain_modes(baseline, binary), "strain")

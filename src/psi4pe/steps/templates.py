"""The template of a stored simulation, or of a draw from a black-hole prior."""

from pathlib import Path

from psi4pe.config.black_holes import BlackHoleSettings
from psi4pe.config.models import DEFAULT_CUTOFF
from psi4pe.inference.run import Run
from psi4pe.plumbing.store import Record, load_first
from psi4pe.waveforms.modes import Modes
from psi4pe.waveforms.template import Template


def member_template(record: Record, model: str, cutoff: float | None) -> Template:
    return Template(Modes.from_record(record), model, cutoff or DEFAULT_CUTOFF)


def template_as_in(run: Run, record: Record) -> Template:
    return member_template(record, run.info["settings"]["model"], run.info["settings"]["cutoff"])


def read_template(path: Path, model: str) -> Template:
    record = load_first(path, "modes")
    return member_template(record, model, record.meta.get("cutoff"))


def drawn_template(baseline: BlackHoleSettings, binary: dict[str, float]) -> Template:
    from psi4pe.waveforms import black_holes

    return Template(black_holes.strain_modes(baseline, binary), "strain")

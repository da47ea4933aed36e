"""An event's models with their checks, and the warnings that follow from those."""

from collections.abc import Sequence
from typing import NamedTuple

from psi4pe.inference.checks.records import DECISIVE, SEEN, Checks, Coherence, Residual, State, read_checks
from psi4pe.inference.run import Run
from psi4pe.reporting import names
from psi4pe.reporting.subjects import EventLabel, Examined, Group, Models, named
from psi4pe.reporting.tables.table import number

POOR_FIT = 0.01


class Fitted(NamedTuple):
    name: str
    group: Group
    run: Run
    checked: Checks

    @property
    def is_black_holes(self) -> bool:
        return self.group.formalism == "strain"

    @property
    def label(self) -> str:
        if self.is_black_holes:
            return f"black holes, {self.group.catalogue}"
        return self.name + f", {names.FORMALISMS[self.group.formalism]}" * (self.group.formalism != "psi4")

    @property
    def log_bayes_factor(self) -> float:
        return self.run.log_bayes_factor["comoving"]


def models_of(event: EventLabel, models: Models, examined: Examined = ()) -> list[Fitted]:
    """A black-hole model counts under the first of its mass-ratio priors."""
    found = []
    for group in event.groups:
        runs = list(event.read(group, models).items())
        checks = (
            read_checks(named(examined, event.name, group.catalogue, f"{group.formalism}.json")) if examined else {}
        )
        own = runs[:1] if group.formalism == "strain" else runs
        found += [Fitted(name, group, run, checks.get(name, Checks())) for name, run in own]
    return found


def leading(models: Sequence[Fitted]) -> list[Fitted]:
    """Each group's first model, which is the whole catalogue unless only subsets are reported."""
    return list({each.group: each for each in reversed(models)}.values())[::-1]


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def chance(p_value: float) -> str:
    return "p < 0.0001" if p_value < 1e-4 else "p > 0.99" if p_value > 0.99 else f"p = {p_value:.2g}"


def in_brief(checked: Checks) -> str:
    """One line for a terminal."""
    found = checked.coherence
    parts = []
    if found:
        alone = [
            f"{d} SNR {number(each.snr)}, ln B {number(each.log_bayes_factor)}" for d, each in found.detectors.items()
        ]
        parts = [*alone, found.state + f" ({number(found.log_coherence, '+z.1f')})" * (len(alone) > 1)]
    p_value = checked.residual.p_value if checked.residual else None
    parts.append(
        "residual not tested"
        if p_value is None
        else f"residual {chance(p_value)}" + ", a poor fit" * (p_value < POOR_FIT)
    )
    return "; ".join(parts) + (f". Each ln B here is {found.note}." if found and found.note else "")


def _coherence_finding(found: Coherence) -> str:
    seeing, others = ([name for name, each in found.detectors.items() if each.sees == side] for side in (True, False))
    parts = [
        f"{number(each.log_bayes_factor)} in {name} (SNR {number(each.snr)})" for name, each in found.detectors.items()
    ]
    figures = f"ln B is {listed(parts)}" + f", but {number(found.log_bayes_factor)} together" * (len(parts) > 1)
    if found.state == "incoherent":
        lone = f"Only {seeing[0]} sees anything, which suggests a glitch there. " if len(seeing) == 1 else ""
        return (
            f"incoherent: unrelated signals or noise in each detector explain the data better than one signal does, by "
            f"{-found.log_coherence:.1f} in ln B. {lone}{figures}. Do not take this for a signal."
        )
    lone_one = found.detectors[seeing[0]]
    if lone_one.log_bayes_factor < SEEN:
        figures = f"It is a transient of SNR {lone_one.sine_gaussian_snr:.0f} that this model does not fit: {figures}"
    rest = f"{listed(others)} can neither confirm nor refute it" if others else "there is no other to confirm it"
    if others and found.log_coherence < -DECISIVE:
        rest = f"it would have to come from a blind spot of {listed(others)}"
    return (
        f"one-detector: only {seeing[0]} sees the signal, and {rest}. {figures.replace(', but', ', and')}. "
        "It may be a glitch."
    )


def _residual_finding(found: Residual) -> str:
    start, end = found.times
    low, high = found.band
    # A detector that has less power there than its noise usually does has nothing left over.
    excess = listed([f"{max(value, 0.0):.0f} in {name}" for name, value in found.excess.items()])
    return (
        f"poor-fit: the data less the best fit are unlike the noise around them ({chance(found.p_value)}). From "
        f"{number(start, '+z.2f')} to {number(end, '+z.2f')} s and {low:.0f} to {high:.0f} Hz, the squared SNR "
        f"left over, beyond the noise's, is {excess}."
    )


def speaker(models: Sequence[Fitted]) -> Fitted | None:
    """The model whose coherence stands for the event's.

    It is the one that fits best. If that leaves the matter open, any that finds the detectors at odds has the say.
    """
    judged = sorted((each for each in models if each.checked.coherence), key=lambda each: -each.log_bayes_factor)
    states = [each.checked.coherence.state for each in judged if each.checked.coherence]
    if "incoherent" in states and states[0] != "coherent":
        return judged[states.index("incoherent")]
    return judged[0] if judged else None


def event_state(models: Sequence[Fitted]) -> State | None:
    model = speaker(models)
    return model.checked.coherence.state if model and model.checked.coherence else None


def coherence_findings(models: Sequence[Fitted]) -> list[str]:
    model = speaker(models)
    if not (model and (found := model.checked.coherence) and found.state in ("incoherent", "one-detector")):
        return []
    return [_coherence_finding(found) + f" ({model.label})" * (len(models) > 1)]


def fit_findings(model: Fitted) -> list[str]:
    found = model.checked.residual
    return [*model.checked.findings, *([_residual_finding(found)] if found and found.p_value < POOR_FIT else [])]

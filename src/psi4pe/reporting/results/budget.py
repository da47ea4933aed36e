"""A verdict with its systematic budget, and whether it survives that."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from psi4pe.inference.checks.records import NOT_OFFERED, TERMS, Shift, Shifts, Term
from psi4pe.inference.family_record import RunsRecord
from psi4pe.inference.run import Estimate
from psi4pe.reporting.numbers import number
from psi4pe.reporting.results import marks
from psi4pe.reporting.results.fitted import FittedModel
from psi4pe.reporting.results.significance import Significance, significance_of

Survival = Literal["yes", "marginal", "no"]


@dataclass(frozen=True)
class VerdictShift:
    """What one variation does to a verdict.

    Attributes
    ----------
    term
        The budget's term that it counts for.
    variation
        What was changed.
    shift, error
        The change of the verdict's ln B, and its error.
    simulations, black_holes
        The change of each side's ln B against noise.
    method
        ``"reweighted"``, or ``"rerun"`` if either side was sampled again.
    """

    term: Term
    variation: str
    shift: float
    error: float
    simulations: float
    black_holes: float
    method: Literal["reweighted", "rerun"]


@dataclass(frozen=True, repr=False)
class Verdict:
    """A model's evidence over that of black holes.

    Attributes
    ----------
    log_bayes_factor
        The model's ln B less the black holes', under the comoving distance prior. Above zero it favours the model.
        It is NaN if either side rests on too few draws to be quoted.
    statistical_error
        The samplers' error on that, one standard deviation.
    caveat
        Why it is rough, if it is. Tables mark that with † or ‡.
    variations
        Every variation that was tried.
    missing
        For each term that was not measured, the reason.
    significance
        What trials say of it, or None if there were none.
    """

    log_bayes_factor: float
    statistical_error: float
    caveat: str
    variations: tuple[VerdictShift, ...] = ()
    missing: dict[Term, str] = field(default_factory=lambda: dict.fromkeys(TERMS, "the checks were skipped"))
    significance: Significance | None = None

    @property
    def budget(self) -> dict[Term, float | None]:
        """Each term's largest change of ln B, or None if it was not measured.

        Resolution and interpolation are listed only if they were.
        """
        sizes = {}
        for term in get_args(Term):
            shifts = [abs(each.shift) for each in self.variations if each.term == term]
            if shifts or term not in ("resolution", "interpolation"):
                sizes[term] = max(shifts, default=None)
        return sizes

    @property
    def systematic_error(self) -> float | None:
        """The measured terms' sum in quadrature, or None if there is none."""
        return math.hypot(*self._measured) if self.variations else None

    @property
    def survives(self) -> Survival | None:
        """Whether it keeps its sign, or None if no term was measured.

        It is ``"yes"`` if it does so with every term against it at once, and two statistical errors besides;
        ``"marginal"`` if it only exceeds its total error; and otherwise ``"no"``.
        """
        if self.systematic_error is None:
            return None
        size = abs(self.log_bayes_factor)
        if size > sum(self._measured) + 2 * self.statistical_error:
            return "yes"
        if size > math.hypot(self.systematic_error, self.statistical_error):
            return "marginal"
        return "no"

    @property
    def _measured(self) -> list[float]:
        return [size for size in self.budget.values() if size is not None]

    def __str__(self) -> str:
        signs = marks.signs(self.caveat)
        if math.isnan(self.log_bayes_factor):
            return f"not quoted{signs}"
        figure = f"{number(self.log_bayes_factor, '+z.2f')} ± {self.statistical_error:.2f}"
        if self.systematic_error is None:
            return f"{figure} (statistical error alone){signs}"
        return f"{figure} (statistical) ± {self.systematic_error:.2f} (systematic){signs}"

    def __repr__(self) -> str:
        return f"<Verdict: ln B = {self}>"


def _difference(ours: Shift, theirs: Shift | None) -> VerdictShift:
    """``theirs`` is the black holes' shift, if the variation moves them."""
    their_value = theirs.value if theirs else 0.0
    error = math.hypot(ours.error, theirs.error if theirs else 0.0)
    was_rerun = ours.rerun or (theirs is not None and theirs.rerun)
    method: Literal["reweighted", "rerun"] = "rerun" if was_rerun else "reweighted"
    return VerdictShift(ours.term, ours.description, ours.value - their_value, error, ours.value, their_value, method)


def with_budget(verdict: Verdict, ours: Shifts | None, theirs: Shifts | None) -> Verdict:
    """Return a verdict with the budget that follows from the model's shifts and the black holes'."""
    if ours is None or theirs is None:
        return verdict
    missing = theirs.missing | ours.missing
    their_shifts = {(shift.term, shift.name): shift for shift in theirs.measured}
    variations = []
    for shift in ours.measured:
        if shift.term not in missing:
            variations.append(_difference(shift, their_shifts.get((shift.term, shift.name))))
    measured = {each.term for each in variations}
    for term in TERMS:
        if term not in measured:
            missing.setdefault(term, NOT_OFFERED)
    return replace(verdict, variations=tuple(variations), missing=missing)


def _with_interpolation(verdict: Verdict, runs: RunsRecord | None) -> Verdict:
    if runs is None:
        return replace(verdict, missing=verdict.missing | {"interpolation": "the model is not interpolated"})
    variations = list(verdict.variations)
    for direction, shift in (("for", runs.highest_shift), ("against", runs.lowest_shift)):
        name = f"leave-one-out errors, {direction} the model"
        variations.append(VerdictShift("interpolation", name, shift, 0.0, shift, 0.0, "reweighted"))
    return replace(verdict, variations=tuple(variations))


def _verdict(model: FittedModel, evidence: Estimate, shifts: Shifts | None, baseline: FittedModel) -> Verdict:
    caveat = marks.caveat(baseline.result, model.result)
    if baseline.result.refusal or model.result.refusal:
        return Verdict(math.nan, math.nan, caveat, missing=dict.fromkeys(TERMS, "there is no verdict"))
    theirs = baseline.result.evidence
    plain = Verdict(evidence.value - theirs.value, math.hypot(evidence.error, theirs.error), caveat)
    return _with_interpolation(with_budget(plain, shifts, baseline.checks.shifts), model.interpolated_runs)


def verdict_of(model: FittedModel, baseline: FittedModel) -> Verdict:
    """Return the verdict on a whole model."""
    verdict = _verdict(model, model.result.evidence, model.checks.shifts, baseline)
    if model.trials and baseline.has_trials:
        return replace(verdict, significance=significance_of(verdict.log_bayes_factor, model.trials))
    return verdict


def simulation_verdicts(model: FittedModel, baseline: FittedModel) -> dict[str, Verdict]:
    """Return the verdict on each simulation alone, with a budget where it was varied. The best comes first."""
    verdicts = {}
    for name, run in model.ranked_simulations().items():
        verdicts[name] = _verdict(model, run.evidence, model.checks.simulations.get(name), baseline)
    return verdicts

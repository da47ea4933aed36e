"""A verdict with its systematic budget, and whether it survives that."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from psi4pe.inference.checks.records import TERMS, Shift, Shifts, Term
from psi4pe.reporting.results import marks
from psi4pe.reporting.results.fitted import Fitted, listed
from psi4pe.reporting.tables.table import number

TERM_NAMES: dict[Term, str] = {"psd": "PSD", "radius": "radius", "crop": "crop and taper", "resolution": "resolution"}
READING = (
    "A term is the largest change of the verdict under its variations, which are made on both sides together. The "
    "systematic error is the terms' sum in quadrature. A verdict survives if it keeps its sign with every term "
    "against it at once, and two statistical errors besides."
)
Survival = Literal["yes", "marginal", "no"]


def size_of(term: float | None) -> str:
    """Neither a term that is missing nor a small one reads as zero."""
    return "missing" if term is None else f"{term:.2f}" if term >= 0.005 else "<0.01"


@dataclass(frozen=True)
class Variation:
    simulations: Shift
    black_holes: Shift | None  # only a PSD moves them

    @property
    def shift(self) -> float:
        return self.simulations.value - (self.black_holes.value if self.black_holes else 0.0)

    @property
    def error(self) -> float:
        return math.hypot(self.simulations.error, self.black_holes.error if self.black_holes else 0.0)

    def as_json(self) -> dict[str, Any]:
        own = self.simulations
        other = self.black_holes
        sides = {"simulations": own.value, "black_holes": other.value if other else 0.0}
        method = "rerun" if own.rerun or (other and other.rerun) else "reweighted"
        return {
            "term": own.term,
            "variation": own.description,
            "shift": self.shift,
            "error": self.error,
            **sides,
            "method": method,
        }


@dataclass(frozen=True)
class Verdict:
    """NaN where the black holes' evidence is not to be quoted."""

    value: float
    statistical_error: float
    caveat: str
    variations: tuple[Variation, ...] = ()
    missing: dict[Term, str] = field(default_factory=lambda: dict.fromkeys(TERMS, "the checks were skipped"))

    def term(self, term: Term) -> float | None:
        return max((abs(each.shift) for each in self.variations if each.simulations.term == term), default=None)

    @property
    def terms(self) -> dict[Term, float | None]:
        """Resolution is among them only where there is more than one."""
        return {term: self.term(term) for term in TERMS if term != "resolution" or term not in self.missing}

    @property
    def systematic_error(self) -> float | None:
        return math.hypot(*filter(None, self.terms.values())) if self.variations else None

    @property
    def survives(self) -> Survival | None:
        if self.systematic_error is None:
            return None
        if abs(self.value) > sum(filter(None, self.terms.values())) + 2 * self.statistical_error:
            return "yes"
        return "marginal" if abs(self.value) > math.hypot(self.systematic_error, self.statistical_error) else "no"

    @property
    def shown(self) -> str:
        """The statistical error comes first."""
        if math.isnan(self.value):
            return "not quoted" + marks.signs(self.caveat)
        systematic = "" if self.systematic_error is None else f" ± {self.systematic_error:.2f}"
        return f"{number(self.value, '+z.2f')} ± {self.statistical_error:.2f}{systematic}{marks.signs(self.caveat)}"

    @property
    def spelt_out(self) -> str:
        first = f"{number(self.value, '+z.2f')} ± {self.statistical_error:.2f} (statistical"
        rest = " error alone)" if self.systematic_error is None else f") ± {self.systematic_error:.2f} (systematic)"
        return (
            "not quoted" + marks.signs(self.caveat)
            if math.isnan(self.value)
            else first + rest + marks.signs(self.caveat)
        )

    @property
    def standing(self) -> str:
        """Whether it survives, in words."""
        absent = [TERM_NAMES[term] for term, size in self.terms.items() if size is None]
        if self.survives is None:
            return "No systematic error was measured, so it is not known whether the verdict survives."
        words = {
            "yes": "The verdict survives: it keeps its sign with every measured term against it at once.",
            "marginal": "The verdict is marginal: it exceeds its total error, but the terms together could reverse it.",
            "no": "The verdict does not survive: it is smaller than its error.",
        }
        return words[self.survives] + f" Not measured, and so not in the error: {listed(absent)}." * bool(absent)

    def as_json(self) -> dict[str, Any]:
        value, error = (None if math.isnan(each) else each for each in (self.value, self.statistical_error))
        errors = {"statistical_error": error, "systematic_error": self.systematic_error, "budget": self.terms}
        details = {"missing": self.missing, "variations": [each.as_json() for each in self.variations]}
        return {"log_bayes_factor": value, **errors, "caveat": self.caveat, "survives": self.survives, **details}

    def as_row(self) -> dict[str, Any]:
        """For a CSV table, where what is missing is empty."""
        terms = {f"{term}_error": self.term(term) for term in TERMS}
        return {"systematic_error": self.systematic_error, **terms, "survives": self.survives}


def with_budget(value: float, error: float, caveat: str, shifts: Shifts | None, theirs: Shifts | None) -> Verdict:
    """``shifts`` are the simulations', and ``theirs`` the black holes'."""
    if shifts is None or theirs is None:
        return Verdict(value, error, caveat)
    missing = theirs.missing | shifts.missing
    paired = {(each.term, each.name): each for each in theirs.measured}
    own = (each for each in shifts.measured if each.term not in missing)
    return Verdict(
        value, error, caveat, tuple(Variation(each, paired.get((each.term, each.name))) for each in own), missing
    )


def verdict_on(evidence: tuple[float, float], shifts: Shifts | None, black_holes: Fitted) -> Verdict:
    """``evidence`` is the simulations' ln B and its error."""
    run = black_holes.run
    theirs = black_holes.checked.shifts
    if run.info.get("refusal"):
        return Verdict(math.nan, math.nan, marks.caveat(run), missing=dict.fromkeys(TERMS, "there is no verdict"))
    error = math.hypot(evidence[1], run.log_bayes_factor_error["comoving"])
    return with_budget(evidence[0] - black_holes.log_bayes_factor, error, marks.caveat(run), shifts, theirs)


def verdict_of(model: Fitted, black_holes: Fitted) -> Verdict:
    return verdict_on(model.run.evidence, model.checked.shifts, black_holes)


def sentence(event: str, model: Fitted, verdict: Verdict, state: str | None) -> str:
    """The whole finding. ``state`` is the event's coherence."""
    if math.isnan(verdict.value):
        return f"There is no verdict on {model.label} for {event}: too few of the black holes' draws are effective."
    figure = f"ln B = {verdict.spelt_out}"
    if state == "incoherent":
        return (
            f"The detectors do not see one signal in {event}, so the verdict on {model.label}, {figure}, means nothing."
        )
    if state == "no-signal":
        return f"No model finds a signal in {event}, so the verdict on {model.label}, {figure}, means nothing."
    lone = ", but only one detector sees the signal" * (state == "one-detector")
    if verdict.survives == "no" or abs(verdict.value) < 2 * verdict.statistical_error:
        return f"{event} does not tell {model.label} from black holes: {figure}{lone}."
    winner, loser = (model.label, "black holes") if verdict.value > 0 else ("black holes", model.label)
    how = "marginally " * (verdict.survives == "marginal")
    return f"{event} {how}favours {winner} over {loser}: the verdict is {figure}{lone}."


def standing(verdict: Verdict, state: str | None) -> str:
    why = {"incoherent": "the detectors do not see one signal", "no-signal": "there is no signal"}.get(state or "")
    return verdict.standing if is_quotable(verdict, state) else f"Do not quote a verdict: {why or 'it is not known'}."


def is_quotable(verdict: Verdict, state: str | None) -> bool:
    return state not in ("incoherent", "no-signal") and not math.isnan(verdict.value)

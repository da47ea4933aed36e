"""Tables and the figure of ``snakemake validation``. Each row says whether it meets its criterion."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from scipy import stats
from scipy.cluster.vq import kmeans2, vq
from scipy.spatial.distance import jensenshannon

from psi4pe.config.arguments import FigureFile, TableFile
from psi4pe.config.settings import DISTANCE_PRIORS
from psi4pe.inference.evidence.combination import combine
from psi4pe.inference.run import Run, read_run, read_runs
from psi4pe.plumbing.arrays import Array
from psi4pe.reporting import names
from psi4pe.reporting.figures import style
from psi4pe.validation.criteria import evidence_criteria, write_criteria

_REGIONS = 32
_BINS = 16
_Trials = Annotated[Sequence[Path], "Batches of trials."]
_Cases = Annotated[Sequence[Path], "Batches of trials, in folders named TEST-CASE."]
_Run = Annotated[Path, "One run."]
_Origin = Annotated[str, "What the waveforms and the data are."]


def _by_case(files: _Cases) -> dict[str, dict[str, Run]]:
    folders = dict.fromkeys(file.parent for file in files)
    return {each.name.partition("-")[2]: read_runs(*(f for f in files if f.parent == each)) for each in folders}


def _ranks(batches: Sequence[Path]) -> tuple[dict[str, Array], list[float]]:
    found = [run.info for run in read_runs(*batches).values()]
    order = names.SAMPLED if found[0]["ranks"].keys() == names.SAMPLED.keys() else found[0]["ranks"]
    ranks = {name: np.array([info["ranks"][name] for info in found]) for name in order}
    return ranks, [info["snr"] for info in found]


def table_calibration(trials: _Trials, origin: _Origin, output: TableFile) -> None:
    """Tabulate the P-P test."""
    ranks, snrs = _ranks(trials)
    values = {name: stats.kstest(each, "uniform").pvalue for name, each in ranks.items()}
    combined = stats.combine_pvalues(list(values.values())).pvalue
    checks: list[Any] = [(f"Kolmogorov-Smirnov p, {name}", value) for name, value in values.items()]
    checks.append(("combined p (Fisher)", combined, "above 0.01", combined > 0.01))
    low, middle, high = np.quantile(snrs, [0.05, 0.5, 0.95])
    note = f"{len(snrs)} simulated injections in Gaussian noise; SNR 5/50/95 %: {low:.1f}, {middle:.1f}, {high:.1f}."
    write_criteria(output, "P-P test", checks, [note, origin])


def figure_calibration(trials: _Trials, origin: _Origin, output: FigureFile) -> None:
    """Draw the P-P plot."""
    ranks, snrs = _ranks(trials)
    count = len(snrs)
    levels = np.linspace(0, 1, 201)
    with style.figure(output, (5, 4.8), [f"{count} simulated injections in Gaussian noise. {origin}"]) as canvas:
        axes = canvas.subplots()
        for coverage in (0.6827, 0.9545, 0.9973):
            low, high = stats.binom.interval(coverage, count, levels)
            axes.fill_between(levels, low / count, high / count, color="black", alpha=0.08, lw=0)
        for (name, each), colour in zip(ranks.items(), itertools.cycle((*style.PALETTE, "black"))):
            axes.plot(levels, (each[:, None] <= levels).mean(axis=0), color=colour, lw=0.9, label=name)
        axes.set(xlabel="Posterior quantile", ylabel="Share of true values below it", xlim=(0, 1), ylim=(0, 1))
        axes.legend()


def _features(samples: Mapping[str, Array]) -> Array:
    """Coordinates in which nearby points are close, whatever the angles' periods."""
    angles = [samples["ra"], samples["phase"], 2 * samples["psi"]]
    return np.column_stack([*np.cos(angles), *np.sin(angles), np.sin(samples["dec"]), np.cos(samples["theta_jn"])])


def least_coverage(runs: Sequence[Run]) -> float:
    """Split the pooled posterior into regions, finer than its modes, and find the worst-covered one.

    Returns the least ratio of a run's share to the pooled share, over regions that hold 1 % or more.
    """
    features = [_features(run.samples) for run in runs]
    centres = kmeans2(np.concatenate([each[:500] for each in features]), _REGIONS, minit="++", seed=0)[0]
    shares = np.array([np.bincount(vq(each, centres)[0], minlength=_REGIONS) / len(each) for each in features])
    pooled = shares.mean(axis=0)
    return float((shares[:, pooled >= 0.01] / pooled[pooled >= 0.01]).min())


def table_seeds(trials: _Cases, origin: _Origin, output: TableFile) -> None:
    """Tabulate the scatter of ln B over seeds against its quoted error."""
    checks: list[Any] = []
    for snr, found in _by_case(trials).items():
        runs = list(found.values())
        for prior in DISTANCE_PRIORS:
            scatter = np.std([run.log_bayes_factor[prior] for run in runs], ddof=1)
            ratio = scatter / np.mean([run.log_bayes_factor_error[prior] for run in runs])
            checks.append((f"SNR {snr}, {prior}: scatter of ln B", scatter))
            checks.append((f"SNR {snr}, {prior}: scatter / quoted error", ratio, "below 1.5", ratio < 1.5))
        coverage = least_coverage(runs)
        quantity = f"SNR {snr}: least share of a posterior region / pooled share"
        checks.append((quantity, coverage, "above 0.25", coverage > 0.25))
    note = f"{len(runs)} seeds at {runs[0].info['nlive']} live points, on simulated injections in zero noise."
    write_criteria(output, "Scatter over seeds", checks, [note, origin])


def table_surveys(surveys: _Cases, sums: _Cases, origin: _Origin, output: TableFile) -> None:
    """Tabulate surveys against sums of full runs."""
    checks: list[Any] = []
    for mass, found in _by_case(surveys).items():
        runs = list(found.values())
        full = _by_case(sums)[mass]["sum"]
        for prior in DISTANCE_PRIORS:
            values, errors = np.array([(r.log_bayes_factor[prior], r.log_bayes_factor_error[prior]) for r in runs]).T
            expected = full.log_bayes_factor[prior]
            error = full.log_bayes_factor_error[prior]
            ratio = values.std(ddof=1) / errors.mean()
            worst = np.abs((values - expected) / errors).max()
            rows = [
                ("sum of full runs", expected),
                ("error of that sum", error),
                ("mean of the surveys", values.mean()),
                ("mean quoted error", errors.mean()),
                ("scatter / quoted error", ratio, "0.8 to 1.25", 0.8 < ratio < 1.25),
                ("largest difference / quoted error", worst, "below 4", worst < 4),
            ]
            checks += [(f"{mass} solar masses, {prior}: {name}", *rest) for name, *rest in rows]
    write_criteria(
        output, "Surveys against full runs", checks, [f"ln B of the catalogue under {len(runs)} seeds.", origin]
    )


def table_psd_estimates(trials: _Cases, origin: _Origin, output: TableFile) -> None:
    """Tabulate ln B with estimated PSDs against ln B with the true ones."""
    checks: list[Any] = []
    for event, found in _by_case(trials).items():
        by_kind: dict[str, list[Run]] = {}
        for name, run in found.items():
            by_kind.setdefault(name.split()[0], []).append(run)
        values = {kind: np.array([run.log_bayes_factor["comoving"] for run in runs]) for kind, runs in by_kind.items()}
        true = values.pop("true")
        checks.append((f"{event}: mean ln B with the true PSDs", true.mean()))
        for kind, each in values.items():
            changes = 100 * (each - true) / true.mean()
            criterion = ("within 3", abs(changes.mean()) < 3) if kind == "smooth" else ()
            checks.append((f"{event}, {kind}: mean change of ln B [%]", changes.mean(), *criterion))
            checks.append((f"{event}, {kind}: error of that mean [%]", stats.sem(changes)))
            checks.append((f"{event}, {kind}: scatter of the change [%]", changes.std(ddof=1)))
        alarms = sum(bool(run.info["findings"]) for kind in ("true", "smooth") for run in by_kind[kind])
        checks.append((f"{event}: analyses with a warning, true or smooth", alarms))
    note = f"{origin} of simulated Gaussian noise with each event's published PSDs; {len(true)} realisations."
    write_criteria(output, "Estimated PSDs against the true ones", checks, [note])


def divergence(samples: Array, reference: Array) -> float:
    """Jensen-Shannon divergence in bits, over bins that hold equal shares of the reference."""
    edges = np.quantile(reference, np.linspace(0, 1, _BINS + 1)[1:-1])
    counts = (np.bincount(np.searchsorted(edges, each), minlength=_BINS) for each in (samples, reference))
    return float(jensenshannon(*counts, base=2) ** 2)


def table_engines(plain: _Run, alike: _Trials, precise: _Run, origin: _Origin, output: TableFile) -> None:
    """Tabulate plain bilby against fast runs of its size, and a precise one."""
    theirs = read_run(plain)
    ours = read_run(precise)
    small = read_runs(*alike).values()
    checks = evidence_criteria(ours, theirs, "fast")
    size = len(theirs.samples["total_mass"])
    for name in names.SAMPLED:
        noise = np.array([divergence(run.samples[name][:size], ours.samples[name]) for run in small])
        found = divergence(theirs.samples[name], ours.samples[name])
        limit = noise.mean() + 4 * noise.std(ddof=1)
        criterion = f"below {limit:.4f} (noise: {noise.mean():.4f})"
        checks.append((f"JS divergence [bit], {name}", found, criterion, found < limit))
    for name, run in (("fast", ours), ("bilby", theirs)):
        checks.append((f"CPU seconds, {name}, {run.info['nlive']} live points", run.info["cpu_seconds"]))
    note = (
        f"Real data. Noise is the mean divergence of {len(small)} fast runs with bilby's live points and its {size} "
        "samples; the limit is four of their standard deviations above it."
    )
    write_criteria(output, "The fast engine against plain bilby", checks, [note, origin])


def table_routes(plain: _Run, draws: _Trials, origin: _Origin, output: TableFile) -> None:
    """Tabulate a black-hole model by prior draws against plain bilby."""
    runs = read_runs(*draws)
    ours = combine(runs, dict.fromkeys(runs, 1.0), {}, 0, drawn=True)
    checks = evidence_criteria(ours, read_run(plain), f"{len(runs)} draws")
    write_criteria(output, "Prior draws against plain bilby", checks, [origin])

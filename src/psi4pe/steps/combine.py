"""From members' runs to models: a whole catalogue, a subset, or a black-hole prior."""

import math
from collections.abc import Sequence
from typing import Annotated

from psi4pe.config.arguments import Baseline, Batches, CatalogueFile, DataFile, Expected, Members, Output
from psi4pe.config.catalogue import read_catalogue
from psi4pe.config.settings import Seed
from psi4pe.detector.network import read_data
from psi4pe.inference.evidence import combination
from psi4pe.inference.run import read_runs, write_runs
from psi4pe.plumbing import store
from psi4pe.plumbing.provenance import derived_seed
from psi4pe.steps.checksums import confirm, of_entries, subset_of
from psi4pe.steps.templates import drawn_template, template_as_in

_Seed = Annotated[Seed, "For drawing the posterior's samples from the members'."]


def combine(
    members: Members,
    data: DataFile,
    modes: Batches,
    catalogue: CatalogueFile,
    models: Annotated[Sequence[str], "Each as CATALOGUE or CATALOGUE/SUBSET."],
    seed: _Seed,
    output: Output,
    expect: Expected = None,
) -> None:
    """Sum the members' evidences and mix their posteriors, for a catalogue and its subsets."""
    entries = read_catalogue(catalogue)
    runs = read_runs(members)
    network = read_data(data)[0]
    results = {}
    confirm(of_entries(entries), expect, catalogue)
    for name in models:
        weights = entries.weights(subset_of(name))
        parameters = entries.members(subset_of(name))
        run = combination.combine(runs, weights, parameters, derived_seed(seed, name))
        run.info["provenance"]["inputs"] |= {  # the modes know nothing of weights and parameters
            f"simulation {each.name}": each.model_dump(mode="json", exclude_none=True)
            for each in entries.simulations
            if each.name in weights
        }
        best = run.info["best_member"]
        record = next(found[best] for found in (store.load(batch, "modes") for batch in modes) if best in found)
        fit = network.whitened_signal(template_as_in(runs[best], record), run.best_fit)
        results[name] = run.with_fit(fit, network.whitened)
    write_runs(output, results)


def combine_black_holes(members: Members, data: DataFile, black_holes: Baseline, seed: _Seed, output: Output) -> None:
    """Give a black-hole model's evidence and posterior under each of its mass-ratio priors."""
    runs = read_runs(members)
    network = read_data(data)[0]
    results = {}
    for prior in black_holes.mass_ratio_priors:
        name = black_holes.name_under(prior)
        if name in runs:  # adaptive draws come combined
            results[name] = runs[name]
            continue
        if black_holes.route == "bilby":
            from psi4pe.inference.bilby_engine.reference import black_hole_signal

            run = combination.combine(runs, {prior.label: 1.0}, {}, seed)
            fit = black_hole_signal(black_holes, network, run.best_fit) * network.whitener
            results[name] = run.with_fit(fit, network.whitened)
            continue
        binaries = {draw: run.info["parameters"] for draw, run in runs.items()}
        weights = combination.draw_weights(black_holes, prior, {n: each["mass_ratio"] for n, each in binaries.items()})
        run = combination.combine(runs, weights, binaries, derived_seed(seed, name), drawn=True)
        effective = min(run.info["effective_members"].values())
        needed = black_holes.least_effective_draws
        refusal = (
            f"not quoted: only {math.floor(effective)} of {len(weights)} draws are effective, and "
            f"{needed:g} are needed. Raise draws, or use route: bilby."
        )
        fit = network.whitened_signal(drawn_template(black_holes, binaries[run.info["best_member"]]), run.best_fit)
        run.info["provenance"]["settings"] = run.info["provenance"]["settings"] | {
            "black_holes": black_holes.model_dump(mode="json"),
            "mass_ratio_prior": prior.model_dump(),
        }
        run.info["findings"] += combination.thinness(run.info["effective_members"]["comoving"], "draws")
        results[name] = run.with_fit(fit, network.whitened).noting(refusal=refusal if effective < needed else "")
    write_runs(output, results)

# A series of trials has two wildcards: {truth} is injected, and {fitted} is fitted. Each is black-holes, CATALOGUE or
# CATALOGUE~SUBSET. Trials are under a study's first formalism, and against an event's first black-hole model.


wildcard_constraints:
    **dict.fromkeys(["truth", "fitted", "forecast"], "[^/]+"),


def trial_batches(w):
    return in_batches(range(1, settings_of(w).trials + 1), 50)


def baseline_of(w):
    return next(iter(study_of(w).comparisons[w.event].black_holes.values()))


def catalogues_tried(w):
    """That of the series, or none if black holes are fitted to black holes."""
    names = {name.partition("~")[0] for name in (w.truth, w.fitted)} - {"black-holes"}
    return [study_of(w).catalogues[name] for name in names]


def truths_posterior(w):
    if w.truth == "black-holes":
        return f"results/{w.study}/models/{w.event}/{baseline_of(w).label}/strain.npz"
    return f"results/{w.study}/models/{w.event}/{w.truth.partition('~')[0]}/{settings_of(w).formalisms[0]}.npz"


def series_inputs(w):
    return {
        "data": f"results/{w.study}/data/{w.event}.npz",
        "posterior": truths_posterior(w),
        "catalogue": [file_of(w, catalogue) for catalogue in catalogues_tried(w)],
        "modes": [file for catalogue in catalogues_tried(w) for file in all_modes(w.study, catalogue.name)],
        "downloads": receipts(w, baseline_of(w)),
    }


def series_options(w):
    """Those that both rules of a series pass to their steps."""
    settings = settings_of(w)
    options = {"truth": w.truth, "fitted": w.fitted}
    options |= {"black-holes": as_text(baseline_of(w)), "priors": as_text(settings.priors)}
    options |= {"formalism": settings.formalisms[0], "cutoff": settings.cutoff, "seed": settings.sampler.seed}
    for catalogue in catalogues_tried(w):
        options["expect"] = study_of(w).comparisons[w.event].catalogues[catalogue.name].entries_checksum
    return [f"--{name}={value}" for name, value in options.items()]


def real_noise(w):
    return [f"results/{w.study}/noise/{w.event}.npz"] if settings_of(w).trial_noise == "real" else []


def trial_files(w):
    """Every batch of every series, of the event that the wildcards name or else of all."""
    study = study_of(w)
    files = []
    for event in [w.event] if w.get("event") else study.comparisons:
        for truth, fitted in study.comparisons[event].series:
            files += [f"results/{w.study}/trials/{event}/{truth}/{fitted}/{batch}.npz" for batch in trial_batches(w)]
    return files


def trials_option(w):
    """For the steps that take trials only if there are any."""
    files = trial_files(w)
    return ["--trials", *files] if files else []


def forecast_of(w):
    return study_of(w).forecasts[w.forecast]

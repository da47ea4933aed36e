rule sample_simulations:
    """Fit each simulation of a batch to an event: in full, or quickly if its catalogue is large."""
    input:
        data="results/{study}/data/{event}.npz",
        modes="results/{study}/modes/{catalogue}/{batch}.npz",
        checked=ancient("results/{study}/checked.json"),  # comes first, but a new one makes nothing stale
    output:
        "results/{study}/runs/{event}/{catalogue}/{formalism}/{batch}.npz",
    params:
        cutoffs=lambda w: as_text(cutoffs(w)),  # for ffi alone
        survey=lambda w: as_text(candidates_of(w).survey),  # null for full runs
        priors=lambda w: as_text(settings_of(w).priors),
        nlive=lambda w: settings_of(w).sampler.nlive,
        seed=lambda w: as_text(settings_of(w).sampler.seed),
        sampler=lambda w: as_text(settings_of(w).sampler, without=["nlive", "seed"]),
        label="{event}/{catalogue}/{formalism}",
        checkpoints="results/{study}/checkpoints/events/{event}/{catalogue}/{formalism}",
        code=code_of("sample-simulations"),
    log:
        "logs/{study}/runs/{event}/{catalogue}/{formalism}/{batch}.log",
    wildcard_constraints:
        formalism="psi4|ffi|no-filter",
    resources:
        mem_mb=2000,
        runtime=lambda w, attempt: studies.runtime(minutes(settings_of(w).sampler), attempt),
        checkpoint_seconds=lambda w: str(settings_of(w).checkpoint_seconds),
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step sample-simulations --data {input.data:q} --modes {input.modes:q}"
        " --formalism {wildcards.formalism:q} --cutoffs {params.cutoffs:q} --survey {params.survey:q}"
        " --priors {params.priors:q} --nlive {params.nlive:q} --seed {params.seed:q} --sampler {params.sampler:q}"
        " --label {params.label:q} --checkpoints {params.checkpoints:q}"
        " --checkpoint-seconds {resources.checkpoint_seconds:q} --cores {threads} --output {output:q} --log {log:q}"


rule refine:
    """Gather a catalogue's runs, and repeat the quick ones that carry the weight."""
    input:
        runs=lambda w: expand(
            "results/{study}/runs/{event}/{catalogue}/{formalism}/{batch}.npz",
            batch=study_of(w).batches[w.catalogue],
            **w,
        ),
        data="results/{study}/data/{event}.npz",
        modes=lambda w: all_modes(w.study, w.catalogue),
        catalogue=lambda w: file_of(w, study_of(w).catalogues[w.catalogue]),
        checked=ancient("results/{study}/checked.json"),
    output:
        "results/{study}/members/{event}/{catalogue}/{formalism}.npz",
    params:
        survey=lambda w: as_text(candidates_of(w).survey),
        favour=lambda w: candidates_of(w).favoured,  # the subsets under refine_for
        checksum=lambda w: candidates_of(w).favoured_checksum,  # of their weights
        priors=lambda w: as_text(settings_of(w).priors),
        nlive=lambda w: settings_of(w).sampler.nlive,
        seed=lambda w: as_text(settings_of(w).sampler.seed),
        sampler=lambda w: as_text(settings_of(w).sampler, without=["nlive", "seed"]),
        label="{event}/{catalogue}/{formalism}",
        checkpoints="results/{study}/checkpoints/events/{event}/{catalogue}/{formalism}",
        code=code_of("refine"),
    log:
        "logs/{study}/members/{event}/{catalogue}/{formalism}.log",
    wildcard_constraints:
        formalism="psi4|ffi|no-filter",
    resources:
        mem_mb=2000,
        runtime=lambda w, attempt: studies.runtime(minutes(settings_of(w).sampler), attempt),
        checkpoint_seconds=lambda w: str(settings_of(w).checkpoint_seconds),
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step refine --runs {input.runs:q} --data {input.data:q} --modes {input.modes:q}"
        " --catalogue {input.catalogue:q} --survey {params.survey:q} --favour {params.favour:q}"
        " --expect {params.checksum:q} --priors {params.priors:q} --nlive {params.nlive:q} --seed {params.seed:q}"
        " --sampler {params.sampler:q} --label {params.label:q} --checkpoints {params.checkpoints:q}"
        " --checkpoint-seconds {resources.checkpoint_seconds:q} --cores {threads} --output {output:q} --log {log:q}"


rule combine:
    """Evidence and posterior for a catalogue and for each of its subsets."""
    input:
        members="results/{study}/members/{event}/{catalogue}/{formalism}.npz",
        families=family_results,
        data="results/{study}/data/{event}.npz",
        modes=lambda w: all_modes(w.study, w.catalogue),
        catalogue=lambda w: file_of(w, study_of(w).catalogues[w.catalogue]),
    output:
        "results/{study}/models/{event}/{catalogue}/{formalism}.npz",
    params:
        models=lambda w: candidates_of(w).models,
        families=lambda w: [f"--families={file}" for file in family_results(w)],
        seed=lambda w: as_text(settings_of(w).sampler.seed),
        checksum=lambda w: candidates_of(w).entries_checksum,  # of its weights, parameters and subsets
        code=code_of("combine"),
    log:
        "logs/{study}/models/{event}/{catalogue}/{formalism}.log",
    wildcard_constraints:
        formalism="psi4|ffi|no-filter",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step combine --members {input.members:q} {params.families:q} --data {input.data:q}"
        " --modes {input.modes:q} --catalogue {input.catalogue:q} --models {params.models:q} --seed {params.seed:q}"
        " --expect {params.checksum:q} --output {output:q} --log {log:q}"


rule adapt_black_holes:
    """Draw masses and spins where the posterior is, until ln B is as precise as asked. {catalogue} is the model."""
    input:
        data="results/{study}/data/{event}.npz",
        downloads=lambda w: receipts(w, black_holes_of(w)),
        checked=ancient("results/{study}/checked.json"),
    output:
        "results/{study}/adapted/{event}/{catalogue}.npz",
    params:
        black_holes=lambda w: as_text(black_holes_of(w)),
        checksum=lambda w: study_of(w).checksum(black_holes_of(w)),  # of a surrogate's data file
        priors=lambda w: as_text(settings_of(w).priors),
        seed=lambda w: as_text(settings_of(w).sampler.seed),
        label="{event}/{catalogue}/strain",
        checkpoints="results/{study}/checkpoints/events/{event}/{catalogue}/strain",
        code=code_of("adapt-black-holes"),
    log:
        "logs/{study}/adapted/{event}/{catalogue}.log",
    resources:
        mem_mb=2000,
        runtime=lambda w, attempt: studies.runtime(60, attempt),
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step adapt-black-holes --data {input.data:q} --black-holes {params.black_holes:q}"
        " --priors {params.priors:q} --seed {params.seed:q} --label {params.label:q}"
        " --checkpoints {params.checkpoints:q} --cores {threads} --output {output:q} --log {log:q}"


rule sample_black_holes:
    """With `draws`, fit a batch of that many draws from a black-hole model's prior."""
    input:
        data="results/{study}/data/{event}.npz",
        downloads=lambda w: receipts(w, black_holes_of(w)),
        checked=ancient("results/{study}/checked.json"),
    output:
        "results/{study}/baseline/{event}/{catalogue}/{batch}.npz",
    params:
        black_holes=lambda w: as_text(black_holes_of(w), without=["draws", "least_effective_draws"]),
        draws=lambda w: black_hole_batches(w)[w.batch],
        survey=lambda w: as_text(settings_of(w).survey),
        checksum=lambda w: study_of(w).checksum(black_holes_of(w)),  # of a surrogate's data file
        priors=lambda w: as_text(settings_of(w).priors),
        nlive=lambda w: settings_of(w).sampler.nlive,
        seed=lambda w: as_text(settings_of(w).sampler.seed),
        sampler=lambda w: as_text(settings_of(w).sampler, without=["nlive", "seed"]),
        label="{event}/{catalogue}/strain",
        checkpoints="results/{study}/checkpoints/events/{event}/{catalogue}/strain",
        code=code_of("sample-black-holes"),
    log:
        "logs/{study}/baseline/{event}/{catalogue}/{batch}.log",
    wildcard_constraints:
        catalogue="[^/]+(?<!-bilby)",
    resources:
        mem_mb=2000,
        runtime=lambda w, attempt: studies.runtime(30, attempt),
        checkpoint_seconds=lambda w: str(settings_of(w).checkpoint_seconds),
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step sample-black-holes --data {input.data:q} --black-holes {params.black_holes:q}"
        " --draws {params.draws:q} --survey {params.survey:q} --priors {params.priors:q} --nlive {params.nlive:q}"
        " --seed {params.seed:q} --sampler {params.sampler:q} --label {params.label:q}"
        " --checkpoints {params.checkpoints:q} --checkpoint-seconds {resources.checkpoint_seconds:q}"
        " --cores {threads} --output {output:q} --log {log:q}"


rule sample_black_holes_with_bilby:
    """With route: bilby, one whole run of plain bilby under one mass-ratio prior."""
    input:
        data="results/{study}/data/{event}.npz",
        downloads=lambda w: receipts(w, black_holes_of(w)),
        checked=ancient("results/{study}/checked.json"),
    output:
        "results/{study}/baseline/{event}/{catalogue}/{batch}.npz",
    params:
        black_holes=lambda w: as_text(black_holes_of(w), without=["draws", "least_effective_draws"]),
        mass_ratio=lambda w: as_text(*black_hole_batches(w)[w.batch]),
        checksum=lambda w: study_of(w).checksum(black_holes_of(w)),  # of a surrogate's data file
        priors=lambda w: as_text(settings_of(w).priors),
        nlive=lambda w: settings_of(w).sampler.nlive,
        seed=lambda w: as_text(settings_of(w).sampler.seed),
        sampler=lambda w: as_text(settings_of(w).sampler, without=["nlive", "seed"]),
        label="{event}/{catalogue}/strain",
        checkpoints="results/{study}/checkpoints/events/{event}/{catalogue}/strain",
        code=code_of("sample-with-bilby"),
    log:
        "logs/{study}/baseline/{event}/{catalogue}/{batch}.log",
    wildcard_constraints:
        catalogue="[^/]+-bilby",
    resources:
        mem_mb=2000,
        runtime=lambda w, attempt: studies.runtime(720, attempt),
        checkpoint_seconds=lambda w: str(settings_of(w).checkpoint_seconds),
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step sample-with-bilby --data {input.data:q} --black-holes {params.black_holes:q}"
        " --mass-ratio {params.mass_ratio:q} --priors {params.priors:q} --nlive {params.nlive:q}"
        " --seed {params.seed:q} --sampler {params.sampler:q} --label {params.label:q}"
        " --checkpoints {params.checkpoints:q} --checkpoint-seconds {resources.checkpoint_seconds:q}"
        " --output {output:q} --log {log:q}"


rule refine_black_holes:
    """Gather a black-hole model's runs, and repeat the draws that carry the weight."""
    input:
        runs=lambda w: expand(
            "results/{study}/baseline/{event}/{catalogue}/{batch}.npz",
            batch=black_hole_batches(w),
            **w,
        ),
        data="results/{study}/data/{event}.npz",
        checked=ancient("results/{study}/checked.json"),
    output:
        "results/{study}/members/{event}/{catalogue}/strain.npz",
    params:
        black_holes=lambda w: as_text(black_holes_of(w), without=["draws", "least_effective_draws"]),
        survey=lambda w: as_text(settings_of(w).survey if black_holes_of(w).route == "fast" else None),
        priors=lambda w: as_text(settings_of(w).priors),
        nlive=lambda w: settings_of(w).sampler.nlive,
        seed=lambda w: as_text(settings_of(w).sampler.seed),
        sampler=lambda w: as_text(settings_of(w).sampler, without=["nlive", "seed"]),
        label="{event}/{catalogue}/strain",
        checkpoints="results/{study}/checkpoints/events/{event}/{catalogue}/strain",
        code=code_of("refine-black-holes"),
    log:
        "logs/{study}/members/{event}/{catalogue}/strain.log",
    resources:
        mem_mb=2000,
        runtime=lambda w, attempt: studies.runtime(30, attempt),
        checkpoint_seconds=lambda w: str(settings_of(w).checkpoint_seconds),
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step refine-black-holes --runs {input.runs:q} --data {input.data:q}"
        " --black-holes {params.black_holes:q} --survey {params.survey:q} --priors {params.priors:q}"
        " --nlive {params.nlive:q} --seed {params.seed:q} --sampler {params.sampler:q} --label {params.label:q}"
        " --checkpoints {params.checkpoints:q} --checkpoint-seconds {resources.checkpoint_seconds:q}"
        " --cores {threads} --output {output:q} --log {log:q}"


rule combine_black_holes:
    """Evidence and posterior for a black-hole model under each mass-ratio prior."""
    input:
        members=lambda w: (
            "results/{study}/adapted/{event}/{catalogue}.npz"
            if black_holes_of(w).adaptive
            else "results/{study}/members/{event}/{catalogue}/strain.npz"
        ),
        data="results/{study}/data/{event}.npz",
    output:
        "results/{study}/models/{event}/{catalogue}/strain.npz",
    params:
        black_holes=lambda w: as_text(black_holes_of(w)),
        seed=lambda w: as_text(settings_of(w).sampler.seed),
        code=code_of("combine-black-holes"),
    log:
        "logs/{study}/models/{event}/{catalogue}/strain.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step combine-black-holes --members {input.members:q} --data {input.data:q}"
        " --black-holes {params.black_holes:q} --seed {params.seed:q} --output {output:q} --log {log:q}"

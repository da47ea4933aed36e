# Catalogues and subsets with `interpolate`. The rule combine sets their results beside those of the sums.


rule fit_families:
    """Interpolate between a catalogue's runs, and draw from the family until ln B is as precise as asked."""
    input:
        data="results/{study}/data/{event}.npz",
        modes=lambda w: all_modes(w.study, w.catalogue),
        catalogue=lambda w: file_of(w, study_of(w).catalogues[w.catalogue]),
        checked=ancient("results/{study}/checked.json"),
    output:
        "results/{study}/families/{event}/{catalogue}/{formalism}.npz",
    params:
        models=lambda w: candidates_of(w).interpolated,
        checksum=lambda w: candidates_of(w).entries_checksum,  # of its parameters, subsets and interpolate
        cutoff=lambda w: as_text(settings_of(w).cutoff),  # for ffi alone
        priors=lambda w: as_text(settings_of(w).priors),
        seed=lambda w: as_text(settings_of(w).sampler.seed),
        label="{event}/{catalogue}/{formalism}",
        checkpoints="results/{study}/checkpoints/families/{event}/{catalogue}/{formalism}",
        code=code_of("fit-families"),
    log:
        "logs/{study}/families/{event}/{catalogue}/{formalism}.log",
    resources:
        mem_mb=2000,
        runtime=lambda w, attempt: studies.runtime(30, attempt),
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step fit-families --data {input.data:q} --modes {input.modes:q} --catalogue {input.catalogue:q}"
        " --models {params.models:q} --expect {params.checksum:q} --formalism {wildcards.formalism:q}"
        " --cutoff {params.cutoff:q} --priors {params.priors:q} --seed {params.seed:q} --label {params.label:q}"
        " --checkpoints {params.checkpoints:q} --cores {threads} --output {output:q} --log {log:q}"


rule table_next_runs:
    """The runs that would cut each family's error most."""
    input:
        models=models,
    output:
        **table("results/{study}/tables/next_runs"),
    params:
        events=lambda w: as_text(event_labels(w)),
        code=code_of("table-next-runs"),
    log:
        "logs/{study}/tables/next_runs.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step table-next-runs --models {input.models:q} --events {params.events:q} --output {output.csv:q}"
        " --log {log:q}"


rule table_leave_one_out:
    """Each run's mismatch with what the others predict for it."""
    input:
        models=models,
    output:
        **table("results/{study}/tables/leave_one_out"),
    params:
        events=lambda w: as_text(event_labels(w)),
        code=code_of("table-leave-one-out"),
    log:
        "logs/{study}/tables/leave_one_out.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step table-leave-one-out --models {input.models:q} --events {params.events:q}"
        " --output {output.csv:q} --log {log:q}"


rule figure_family:
    """ln B across a catalogue's families, with their runs and the next ones to make."""
    input:
        models=models,
    output:
        **figure("results/{study}/figures/family~{event}~{catalogue}"),
    params:
        event=lambda w: as_text(*event_labels(w)),
        code=code_of("figure-family"),
    log:
        "logs/{study}/figures/family~{event}~{catalogue}.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step figure-family --models {input.models:q} --event {params.event:q} --output {output.png:q}"
        " --log {log:q}"

rule table_verdicts:
    """Each catalogue's ln B over that of black holes, as `psi4pe compare` gives it."""
    input:
        models=models,
        examined=examined,
        data=lambda w: [f"results/{w.study}/data/{event}.npz" for event in study_of(w).comparisons],
    output:
        **table("results/{study}/tables/verdicts"),
    params:
        events=lambda w: as_text(event_labels(w)),
        code=code_of("table-verdicts"),
    log:
        "logs/{study}/tables/verdicts.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step table-verdicts --models {input.models:q} --examined {input.examined:q} --data {input.data:q}"
        " --events {params.events:q} --output {output.csv:q} --log {log:q}"


rule figure_verdicts:
    """The same verdicts, event by event."""
    input:
        models=models,
        examined=examined,
    output:
        **figure("results/{study}/figures/verdicts"),
    params:
        events=lambda w: as_text(event_labels(w)),
        code=code_of("figure-verdicts"),
    log:
        "logs/{study}/figures/verdicts.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step figure-verdicts --models {input.models:q} --examined {input.examined:q} --events {params.events:q}"
        " --output {output.png:q} --log {log:q}"


rule figure_black_holes:
    """A corner plot of the black holes' masses, spins and distance."""
    input:
        models=models,
        data="results/{study}/data/{event}.npz",
    output:
        **figure("results/{study}/figures/black_holes~{event}"),
    params:
        event=lambda w: as_text(*event_labels(w)),
        code=code_of("figure-black-holes"),
    log:
        "logs/{study}/figures/black_holes~{event}.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step figure-black-holes --models {input.models:q} --data {input.data:q} --event {params.event:q}"
        " --output {output.png:q} --log {log:q}"


rule table_boson_mass:
    """One boson mass for chosen events, and its evidence against a mass for each."""
    input:
        models=models,
    output:
        **table("results/{study}/tables/boson_mass"),
    params:
        events=lambda w: as_text(event_labels(w)),
        groups=lambda w: as_text(study_of(w).shared_boson_masses),  # with the prior on mass_mu
        code=code_of("table-boson-mass"),
    log:
        "logs/{study}/tables/boson_mass.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step table-boson-mass --models {input.models:q} --events {params.events:q} --groups {params.groups:q}"
        " --output {output.csv:q} --log {log:q}"


rule figure_boson_mass:
    """Each chosen event's boson mass, and the one that they share."""
    input:
        models=models,
    output:
        **figure("results/{study}/figures/boson_mass"),
    params:
        events=lambda w: as_text(event_labels(w)),
        groups=lambda w: as_text(study_of(w).shared_boson_masses),  # with the prior on mass_mu
        code=code_of("figure-boson-mass"),
    log:
        "logs/{study}/figures/boson_mass.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step figure-boson-mass --models {input.models:q} --events {params.events:q} --groups {params.groups:q}"
        " --output {output.png:q} --log {log:q}"

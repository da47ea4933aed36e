rule table_model_selection:
    """The paper's Tables II and IV: each model's ln B."""
    input:
        models=models,
    output:
        **table("results/{study}/tables/model_selection"),
    params:
        events=lambda w: as_text(event_labels(w)),
        code=code_of("table-model-selection"),
    log:
        "logs/{study}/tables/model_selection.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step table-model-selection --models {input.models:q} --events {params.events:q}"
        " --output {output.csv:q} --log {log:q}"


rule table_parameters:
    """The paper's Tables III and V: medians and 90 % intervals."""
    input:
        models=models,
    output:
        **table("results/{study}/tables/parameters"),
    params:
        events=lambda w: as_text(event_labels(w)),
        code=code_of("table-parameters"),
    log:
        "logs/{study}/tables/parameters.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step table-parameters --models {input.models:q} --events {params.events:q} --output {output.csv:q}"
        " --log {log:q}"


rule table_simulations:
    """Each simulation's own evidence."""
    input:
        members=members,
    output:
        **table("results/{study}/tables/simulations"),
    params:
        events=lambda w: as_text(event_labels(w)),
        code=code_of("table-simulations"),
    log:
        "logs/{study}/tables/simulations.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step table-simulations --members {input.members:q} --events {params.events:q}"
        " --output {output.csv:q} --log {log:q}"


rule figure_best_fit:
    """Figures 10 and 11: the whitened data with each catalogue's best fit."""
    input:
        models=models,
        data="results/{study}/data/{event}.npz",
    output:
        **figure("results/{study}/figures/best_fit~{event}"),
    params:
        event=lambda w: as_text(*event_labels(w)),
        subset=lambda w: study_of(w).comparisons[w.event].best_fit or "null",
        code=code_of("figure-best-fit"),
    log:
        "logs/{study}/figures/best_fit~{event}.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step figure-best-fit --models {input.models:q} --data {input.data:q} --event {params.event:q}"
        " --subset {params.subset:q} --output {output.png:q} --log {log:q}"


rule figure_evidence:
    """ln B across a catalogue's parameters."""
    input:
        members=members,
        catalogue=lambda w: file_of(w, study_of(w).catalogues[w.catalogue]),
    output:
        **figure("results/{study}/figures/evidence~{event}~{catalogue}"),
    params:
        event=lambda w: as_text(*event_labels(w)),
        checksum=lambda w: candidates_of(w).entries_checksum,
        code=code_of("figure-evidence"),
    log:
        "logs/{study}/figures/evidence~{event}~{catalogue}.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step figure-evidence --members {input.members:q} --catalogue {input.catalogue:q}"
        " --event {params.event:q} --output {output.png:q} --log {log:q}"


rule export_posteriors_of_event:
    """Results that bilby.result.read_in_result opens, one for each model."""
    input:
        models=models,
        data="results/{study}/data/{event}.npz",
    output:
        directory("results/{study}/posteriors/event~{event}"),
    params:
        event=lambda w: as_text(*event_labels(w)),
        code=code_of("export-event"),
    log:
        "logs/{study}/posteriors/event~{event}.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step export-event --models {input.models:q} --data {input.data:q} --event {params.event:q}"
        " --output {output:q} --log {log:q}"

rule table_warnings:
    """What the checks found in the inputs and the posteriors."""
    input:
        checked="results/{study}/checked.json",
        runs=injection_runs,
        models=models,
        examined=examined,
        trials=trial_files,
    output:
        **table("results/{study}/tables/warnings"),
    params:
        sources=lambda w: as_text(source_labels(w)),
        events=lambda w: as_text(event_labels(w)),
        trials=trials_option,
        code=code_of("table-warnings"),
    log:
        "logs/{study}/tables/warnings.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step table-warnings --checked {input.checked:q} --runs {input.runs:q} --models {input.models:q}"
        " --examined {input.examined:q} --sources {params.sources:q} --events {params.events:q}"
        " {params.trials:q} --output {output.csv:q} --log {log:q}"


rule table_published:
    """Our values beside the published ones."""
    input:
        table=lambda w: file_of(w, settings_of(w).published),
        runs=injection_runs,
        models=models,
    output:
        **table("results/{study}/tables/published"),
    params:
        published_as=lambda w: as_text(settings_of(w).published_as),
        sources=lambda w: as_text(source_labels(w)),
        events=lambda w: as_text(event_labels(w)),
        checksum=lambda w: study_of(w).checksum(settings_of(w).published),
        code=code_of("table-published"),
    log:
        "logs/{study}/tables/published.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step table-published --values {input.table:q} --names {params.published_as:q} --runs {input.runs:q}"
        " --models {input.models:q} --sources {params.sources:q} --events {params.events:q} --output {output.csv:q}"
        " --log {log:q}"

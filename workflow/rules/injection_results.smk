rule table_injections:
    """The paper's Table I: ln B for each pair of injected and fitted models."""
    input:
        runs=injection_runs,
    output:
        **table("results/{study}/tables/injections"),
    params:
        sources=lambda w: as_text(source_labels(w)),
        noise=lambda w: settings_of(w).injections.noise,
        code=code_of("table-injections"),
    log:
        "logs/{study}/tables/injections.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step table-injections --runs {input.runs:q} --sources {params.sources:q} --noise {params.noise:q}"
        " --output {output.csv:q} --log {log:q}"


rule table_cutoff_cost:
    """The evidence lost to the cutoff, as sampled and as predicted."""
    input:
        runs=injection_runs,
        data=lambda w: [f"results/{w.study}/data/{source.event}.npz" for source in study_of(w).sources.values()],
        modes=lambda w: [f"results/{w.study}/injections/modes/{source}.npz" for source in study_of(w).sources],
    output:
        **table("results/{study}/tables/cutoff_cost"),
    params:
        sources=lambda w: as_text(source_labels(w)),
        code=code_of("table-cutoff-cost"),
    log:
        "logs/{study}/tables/cutoff_cost.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step table-cutoff-cost --runs {input.runs:q} --data {input.data:q} --modes {input.modes:q}"
        " --sources {params.sources:q} --output {output.csv:q} --log {log:q}"


rule figure_sine_gaussian:
    """Figure 2: the formalism on a synthetic sine-Gaussian."""
    input:
        data=lambda w: f"results/{w.study}/data/{first_event(w).name}.npz",
    output:
        **figure("results/{study}/figures/sine_gaussian"),
    params:
        label=lambda w: first_event(w).label,
        code=code_of("figure-sine-gaussian"),
    log:
        "logs/{study}/figures/sine_gaussian.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step figure-sine-gaussian --data {input.data:q} --label {params.label:q} --output {output.png:q}"
        " --log {log:q}"


rule figure_whitened_data:
    """Figure 3: whitened strain and whitened Ψ4 data."""
    input:
        data=lambda w: f"results/{w.study}/data/{first_event(w).name}.npz",
    output:
        **figure("results/{study}/figures/whitened_data"),
    params:
        label=lambda w: first_event(w).label,
        code=code_of("figure-whitened-data"),
    log:
        "logs/{study}/figures/whitened_data.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step figure-whitened-data --data {input.data:q} --label {params.label:q} --output {output.png:q}"
        " --log {log:q}"


rule figure_templates:
    """Figures 4 and 5: one source as Ψ4 and as filtered strain."""
    input:
        data=lambda w: f"results/{w.study}/data/{source_of(w).event}.npz",
        modes="results/{study}/injections/modes/{source}.npz",
    output:
        **figure("results/{study}/figures/templates~{source}"),
    params:
        source=lambda w: as_text(source_of(w).label),  # with its cutoff and parameters
        code=code_of("figure-templates"),
    log:
        "logs/{study}/figures/templates~{source}.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step figure-templates --data {input.data:q} --modes {input.modes:q} --source {params.source:q}"
        " --output {output.png:q} --log {log:q}"


rule figure_audit:
    """One source's lost power and mismatch against the cutoff."""
    input:
        data=lambda w: f"results/{w.study}/data/{source_of(w).event}.npz",
        modes="results/{study}/injections/modes/{source}.npz",
    output:
        **figure("results/{study}/figures/audit~{source}"),
    params:
        source=lambda w: as_text(source_of(w).label),  # with its cutoff and parameters
        code=code_of("figure-audit"),
    log:
        "logs/{study}/figures/audit~{source}.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step figure-audit --data {input.data:q} --modes {input.modes:q} --source {params.source:q}"
        " --output {output.png:q} --log {log:q}"


rule figure_posteriors:
    """Figures 6 and 7: the posteriors of one source's quietest injection."""
    input:
        runs=injection_runs,
    output:
        **figure("results/{study}/figures/posteriors~{source}"),
    params:
        source=lambda w: as_text(*source_labels(w)),
        code=code_of("figure-posteriors"),
    log:
        "logs/{study}/figures/posteriors~{source}.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step figure-posteriors --runs {input.runs:q} --source {params.source:q} --output {output.png:q}"
        " --log {log:q}"


rule figure_mass_interval:
    """Figure 8: the recovered mass against SNR."""
    input:
        runs=injection_runs,
    output:
        **figure("results/{study}/figures/mass_interval"),
    params:
        sources=lambda w: as_text(source_labels(w)),
        code=code_of("figure-mass-interval"),
    log:
        "logs/{study}/figures/mass_interval.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step figure-mass-interval --runs {input.runs:q} --sources {params.sources:q} --output {output.png:q}"
        " --log {log:q}"


rule figure_likelihoods:
    """Figure 9: the posteriors of ln L."""
    input:
        runs=injection_runs,
    output:
        **figure("results/{study}/figures/likelihoods"),
    params:
        sources=lambda w: as_text(source_labels(w)),
        code=code_of("figure-likelihoods"),
    log:
        "logs/{study}/figures/likelihoods.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step figure-likelihoods --runs {input.runs:q} --sources {params.sources:q} --output {output.png:q}"
        " --log {log:q}"


rule export_posteriors_of_injections:
    """Results that bilby.result.read_in_result opens, one for each run."""
    input:
        runs=injection_runs,
    output:
        directory("results/{study}/posteriors/injections"),
    params:
        sources=lambda w: as_text(source_labels(w)),
        code=code_of("export-injections"),
    log:
        "logs/{study}/posteriors/injections.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step export-injections --runs {input.runs:q} --sources {params.sources:q} --output {output:q}"
        " --log {log:q}"

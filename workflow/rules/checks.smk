# The checks after a fit, and what shows them. A study with `checks: false` makes the page alone.


rule vary_psds:
    """For the budget: the event's other_psds, estimates from other stretches of its strain, and calibration curves."""
    input:
        event=lambda w: file_of(w, event_of(w)),
        downloads=lambda w: receipts(w, *event_of(w).other_files),
        data="results/{study}/data/{event}.npz",
    output:
        "results/{study}/psds/{event}.npz",
    params:
        window_normalisation=lambda w: event_of(w).window_normalisation,
        checksum=lambda w: study_of(w).checksum_of_variations(event_of(w)),  # of its other PSDs too
        code=code_of("vary-psds"),
    log:
        "logs/{study}/psds/{event}.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step vary-psds --event {input.event:q} --downloads resources/gwosc --data {input.data:q}"
        " --window-normalisation {params.window_normalisation:q} --expect {params.checksum:q} --output {output:q}"
        " --log {log:q}"


rule examine_catalogue:
    """How far ln B moves with the PSD, calibration, radius, crop and resolution; each detector alone; the residual."""
    input:
        models="results/{study}/models/{event}/{catalogue}/{formalism}.npz",
        members="results/{study}/members/{event}/{catalogue}/{formalism}.npz",
        data="results/{study}/data/{event}.npz",
        psds=other_psds,  # none if there is no verdict, and then there is no budget
        modes=lambda w: all_modes(w.study, w.catalogue),
        catalogue=lambda w: file_of(w, study_of(w).catalogues[w.catalogue]),
        downloads=lambda w: receipts(w, *study_of(w).catalogues[w.catalogue].other_paths),
    output:
        "results/{study}/examined/{event}/{catalogue}/{formalism}.json",
    params:
        checksum=lambda w: study_of(w).checksum_of_variations(study_of(w).catalogues[w.catalogue]),  # of every radius
        priors=lambda w: as_text(settings_of(w).priors),
        seed=lambda w: as_text(settings_of(w).sampler.seed),
        label="{event}/{catalogue}/{formalism}",
        code=code_of("examine-catalogue"),
    log:
        "logs/{study}/examined/{event}/{catalogue}/{formalism}.log",
    wildcard_constraints:
        formalism="psi4|ffi|no-filter",
    resources:
        mem_mb=2000,
        runtime=lambda w, attempt: studies.runtime(30, attempt),
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step examine-catalogue --models {input.models:q} --members {input.members:q} --data {input.data:q}"
        " --psds {input.psds:q} --modes {input.modes:q} --catalogue {input.catalogue:q} --expect {params.checksum:q}"
        " --priors {params.priors:q} --seed {params.seed:q} --label {params.label:q} --cores {threads}"
        " --output {output:q} --log {log:q}"


rule examine_black_holes:
    """How far ln B moves with the PSD, calibration and model; each detector alone; the residual."""
    input:
        models="results/{study}/models/{event}/{catalogue}/strain.npz",
        data="results/{study}/data/{event}.npz",
        psds=other_psds,
    output:
        "results/{study}/examined/{event}/{catalogue}/strain.json",
    params:
        black_holes=lambda w: as_text(black_holes_of(w)),
        priors=lambda w: as_text(settings_of(w).priors),
        seed=lambda w: as_text(settings_of(w).sampler.seed),
        label="{event}/{catalogue}/strain",
        code=code_of("examine-black-holes"),
    log:
        "logs/{study}/examined/{event}/{catalogue}/strain.log",
    resources:
        mem_mb=2000,
        runtime=lambda w, attempt: studies.runtime(30, attempt),
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step examine-black-holes --models {input.models:q} --data {input.data:q} --psds {input.psds:q}"
        " --black-holes {params.black_holes:q} --priors {params.priors:q} --seed {params.seed:q}"
        " --label {params.label:q} --cores {threads} --output {output:q} --log {log:q}"


rule table_budget:
    """Each verdict's systematic errors, for whole catalogues and for their simulations."""
    input:
        models=models,
        members=members,
        examined=examined,
    output:
        **table("results/{study}/tables/budget"),
    params:
        events=lambda w: as_text(event_labels(w)),
        code=code_of("table-budget"),
    log:
        "logs/{study}/tables/budget.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step table-budget --models {input.models:q} --members {input.members:q}"
        " --examined {input.examined:q} --events {params.events:q} --output {output.csv:q} --log {log:q}"


rule table_detectors:
    """Each detector's SNR and ln B, their coherence, and the test of the residual."""
    input:
        models=models,
        examined=examined,
    output:
        **table("results/{study}/tables/detectors"),
    params:
        events=lambda w: as_text(event_labels(w)),
        code=code_of("table-detectors"),
    log:
        "logs/{study}/tables/detectors.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step table-detectors --models {input.models:q} --examined {input.examined:q}"
        " --events {params.events:q} --output {output.csv:q} --log {log:q}"


rule figure_verdict:
    """An event's first verdict, over the two best fits."""
    input:
        models=models,
        examined=examined,
        data="results/{study}/data/{event}.npz",
    output:
        **figure("results/{study}/figures/verdict~{event}"),
    params:
        event=lambda w: as_text(*event_labels(w)),
        code=code_of("figure-verdict"),
    log:
        "logs/{study}/figures/verdict~{event}.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step figure-verdict --models {input.models:q} --examined {input.examined:q} --data {input.data:q}"
        " --event {params.event:q} --output {output.png:q} --log {log:q}"


rule report_event:
    """One page that says what was found, as `psi4pe compare` writes it; its figures as PDFs; the references."""
    input:
        models=models,
        members=members,
        examined=examined,
        psds=other_psds,
        data="results/{study}/data/{event}.npz",
        checked="results/{study}/checked/{event}.json",
        trials=trial_files,
    output:
        page=report(
            "results/{study}/reports/{event}.html",
            caption="../report/event.rst",
            category="Findings of {study}",
            labels={"event": "{event}"},
        ),
        for_paper=directory("results/{study}/for_paper/{event}"),
    params:
        event=lambda w: as_text(*event_labels(w)),
        command=command_for,
        trials=trials_option,
        code=code_of("report-event"),
    log:
        "logs/{study}/reports/{event}.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step report-event --models {input.models:q} --members {input.members:q}"
        " --examined {input.examined:q} --psds {input.psds:q} --data {input.data:q} --checked {input.checked:q}"
        " {params.trials:q} --event {params.event:q} --command {params.command:q} --output {output.page:q}"
        " --for-paper {output.for_paper:q} --log {log:q}"

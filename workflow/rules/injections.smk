rule convert_source:
    """Read, crop and taper an injected source's ψ4."""
    input:
        catalogue=lambda w: file_of(w, simulations_of(w)),
        downloads=lambda w: receipts(w, simulations_of(w)),
    output:
        "results/{study}/injections/modes/{source}.npz",
    params:
        simulations=lambda w: [each.name for each in simulations_of(w).simulations],
        checksum=lambda w: study_of(w).checksum(simulations_of(w)),  # of their ψ4 files, radii, masses and crops
        code=code_of("convert"),
    log:
        "logs/{study}/injections/modes/{source}.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step convert --catalogue {input.catalogue:q} --simulations {params.simulations:q}"
        " --expect {params.checksum:q} --output {output:q} --log {log:q}"


rule integrate:
    """Strain from ψ4, with the cutoff or with no filter."""
    input:
        modes="results/{study}/injections/modes/{source}.npz",
    output:
        "results/{study}/injections/strain/{source}/{method}.npz",
    params:
        cutoff=lambda w: source_of(w).label["cutoff"] if w.method == "ffi" else "null",
        code=code_of("integrate"),
    log:
        "logs/{study}/injections/strain/{source}/{method}.log",
    wildcard_constraints:
        method="ffi|no-filter",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step integrate --modes {input.modes:q} --cutoff {params.cutoff:q} --output {output:q} --log {log:q}"


rule inject:
    """One source under one waveform model, at one level: snr15, say, or the distance that it gives."""
    input:
        data=lambda w: f"results/{w.study}/data/{source_of(w).event}.npz",
        modes="results/{study}/injections/modes/{source}.npz",
        waveform=lambda w: waveform(w, w.injection),
    output:
        "results/{study}/injections/data/{source}/{level}/{injection}.npz",
    params:
        parameters=lambda w: as_text(source_of(w).label["parameters"]),  # mass, orientation, sky position and time
        snr=lambda w: as_text(source_of(w).snr[w.level]),
        noise_seed=lambda w: as_text(source_of(w).noise_seed),  # null in zero noise
        code=code_of("inject"),
    log:
        "logs/{study}/injections/data/{source}/{level}/{injection}.log",
    localrule: True
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step inject --name {wildcards.source:q} --data {input.data:q} --modes {input.modes:q}"
        " --waveform {input.waveform:q} --model {wildcards.injection:q} --parameters {params.parameters:q}"
        " --snr {params.snr:q} --noise-seed {params.noise_seed:q} --output {output:q} --log {log:q}"


rule sample_injection:
    """Fit one injection with one template model."""
    input:
        data="results/{study}/injections/data/{source}/{level}/{injection}.npz",
        waveform=lambda w: waveform(w, w.template),
        checked=ancient("results/{study}/checked.json"),  # comes first, but a new one makes nothing stale
    output:
        "results/{study}/injections/runs/{source}/{level}/{injection}~{template}.npz",
    params:
        priors=lambda w: as_text(settings_of(w).priors),
        nlive=lambda w: source_of(w).nlive[w.level],
        seed=lambda w: as_text(settings_of(w).sampler.seed),
        sampler=lambda w: as_text(settings_of(w).sampler, without=["nlive", "seed"]),
        label="{source}/{level}/{injection}",  # with seed, it decides the run's own
        checkpoints="results/{study}/checkpoints/injections/{source}/{level}/{injection}",
        code=code_of("sample-injection"),
    log:
        "logs/{study}/injections/runs/{source}/{level}/{injection}~{template}.log",
    resources:
        mem_mb=2000,
        runtime=lambda w, attempt: studies.runtime(minutes(settings_of(w).sampler), attempt),
        checkpoint_seconds=lambda w: str(settings_of(w).checkpoint_seconds),
    conda:
        "../envs/psi4pe.yaml"
    shell:
        "psi4pe step sample-injection --data {input.data:q} --waveform {input.waveform:q}"
        " --model {wildcards.template:q} --priors {params.priors:q} --nlive {params.nlive:q} --seed {params.seed:q}"
        " --sampler {params.sampler:q} --label {params.label:q} --checkpoints {params.checkpoints:q}"
        " --checkpoint-seconds {resources.checkpoint_seconds:q} --output {output:q} --log {log:q}"

step = PIPELINE.step("fit")


rule fit:
    """Fit one fold and score its test windows."""
    input:
        unpack(step.inputs),
    output:
        **step.outputs(
            scores="{dataset}/{experiment}/folds/{fold}.parquet",
        ),
    log:
        path("logs/{dataset}/fit/{experiment}/{fold}.log"),
    priority: step.priority
    localrule: IN_SUBMISSION_WITHOUT_GPU
    conda:
        ENVIRONMENT
    threads: step.threads
    resources:
        **step.resources,
    params:
        identity=step.identity,
        command=step.command,
    shell:
        "{params.command} --split {input.split:q} --windows {input.windows:q}"
        " --noise {input.noise:q} --scores {output.scores:q} > {log:q} 2>&1"


step = PIPELINE.step("fit_share")


rule fit_share:
    """Fit one fold on a share of its training people, for a learning curve."""
    input:
        unpack(step.inputs),
    output:
        **step.outputs(
            scores="{dataset}/{experiment}/shares/{share}/{fold}.parquet",
        ),
    log:
        path("logs/{dataset}/fit/{experiment}/{fold}-{share}.log"),
    priority: step.priority
    localrule: IN_SUBMISSION_WITHOUT_GPU
    conda:
        ENVIRONMENT
    threads: step.threads
    resources:
        **step.resources,
    params:
        identity=step.identity,
        command=step.command,
    shell:
        "{params.command} --split {input.split:q} --windows {input.windows:q}"
        " --scores {output.scores:q} > {log:q} 2>&1"


step = PIPELINE.step("shuffle")


rule shuffle:
    """Fit every fold again under shuffled labels, for an experiment with `full_refits`."""
    input:
        unpack(step.inputs),
    output:
        **step.outputs(
            table="{dataset}/{experiment}/shuffles/{n_permutations}.parquet",
        ),
    log:
        path("logs/{dataset}/shuffle/{experiment}/{n_permutations}.log"),
    priority: step.priority
    localrule: IN_SUBMISSION_WITHOUT_GPU
    conda:
        ENVIRONMENT
    threads: step.threads
    resources:
        **step.resources,
    params:
        identity=step.identity,
        command=step.command,
    shell:
        "{params.command} --split {input.split:q} --windows {input.windows:q}"
        " --table {output.table:q} > {log:q} 2>&1"


step = PIPELINE.step("model")


rule model:
    """Refit on everyone and save the model. Runs only on request."""
    input:
        unpack(step.inputs),
    output:
        **step.outputs(
            folder="{dataset}/{experiment}/model/",
        ),
    log:
        path("logs/{dataset}/model/{experiment}.log"),
    priority: step.priority
    localrule: IN_SUBMISSION_WITHOUT_GPU
    conda:
        ENVIRONMENT
    threads: step.threads
    resources:
        **step.resources,
    params:
        identity=step.identity,
        command=step.command,
    shell:
        "{params.command} --split {input.split:q} --windows {input.windows:q}"
        " --recordings {input.recordings:q} --noise {input.noise:q}"
        " --folder {output.folder:q} > {log:q} 2>&1"

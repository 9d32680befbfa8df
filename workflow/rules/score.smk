# Designs with other tables beside these get a rule of their own, such as score_confusion.
for step in PIPELINE.variants("score", CLASSIFIED):

    rule:
        """Gather a classifier's folds into scores for people, and metrics."""
        name:
            step.name
        input:
            unpack(step.inputs),
        output:
            **step.outputs(
                summary="{dataset}/{experiment}/summary.json",
                persons="{dataset}/{experiment}/persons.csv",
                metrics="{dataset}/{experiment}/metrics.csv",
                folds="{dataset}/{experiment}/folds.csv",
            ),
        log:
            path("logs/{dataset}/score/{experiment}.log"),
        priority: step.priority
        localrule: IN_SUBMISSION
        conda:
            ENVIRONMENT
        threads: step.threads
        resources:
            **step.resources,
        params:
            identity=step.identity,
            command=step.command,
        shell:
            "{params.command} --shuffles {input.shuffles:q} --summary {output.summary:q}"
            " > {log:q} 2>&1"


step = PIPELINE.step("score_waves", DELINEATED)


rule score_waves:
    """Match a delineator's waves with the marked ones, which are stored with the windows."""
    input:
        unpack(step.inputs),
    output:
        **step.outputs(
            summary="{dataset}/{experiment}/summary.json",
            matches="{dataset}/{experiment}/matches.parquet",
            metrics="{dataset}/{experiment}/metrics.csv",
        ),
    log:
        path("logs/{dataset}/score/{experiment}.log"),
    priority: step.priority
    localrule: IN_SUBMISSION
    conda:
        ENVIRONMENT
    threads: step.threads
    resources:
        **step.resources,
    params:
        identity=step.identity,
        command=step.command,
    shell:
        "{params.command} --split {input.split:q} --folds {input.folds:q}"
        " --windows {input.windows:q} --summary {output.summary:q} > {log:q} 2>&1"


step = PIPELINE.step("added_value")


rule added_value:
    """Say what each of several inputs adds to the others."""
    input:
        unpack(step.inputs),
    output:
        **step.outputs(
            table="{dataset}/added_value.csv",
        ),
    log:
        path("logs/{dataset}/added_value.log"),
    priority: step.priority
    localrule: True
    conda:
        ENVIRONMENT
    threads: step.threads
    resources:
        **step.resources,
    params:
        identity=step.identity,
        command=step.command,
    shell:
        "{params.command} --table {output.table:q} > {log:q} 2>&1"


step = PIPELINE.step("confounds")


rule confounds:
    """Describe each further column by group, and say how well it predicts the label alone."""
    input:
        unpack(step.inputs),
    output:
        **step.outputs(
            confounds="{dataset}/confounds{substudy}.csv",
            table1="{dataset}/table1{substudy}.csv",
        ),
    log:
        path("logs/{dataset}/confounds{substudy}.log"),
    priority: step.priority
    localrule: True
    conda:
        ENVIRONMENT
    threads: step.threads
    resources:
        **step.resources,
    params:
        identity=step.identity,
        command=step.command,
    shell:
        "{params.command} --confounds {output.confounds:q} --table1 {output.table1:q}"
        " > {log:q} 2>&1"

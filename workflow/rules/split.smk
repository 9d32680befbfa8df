step = PIPELINE.step("people")


rule people:
    """List who is in a dataset."""
    input:
        unpack(step.inputs),
    output:
        **step.outputs(
            table="{dataset}/_people{substudy}.parquet",
        ),
    log:
        path("logs/{dataset}/people{substudy}.log"),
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


step = PIPELINE.step("split")


rule split:
    """Say who trains and who is tested in each fold."""
    input:
        unpack(step.inputs),
    output:
        **step.outputs(
            split="{dataset}/{experiment}/split.parquet",
        ),
    log:
        path("logs/{dataset}/split/{experiment}.log"),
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
        "{params.command} --people {input.people:q} --windows {input.windows:q}"
        " --split {output.split:q} > {log:q} 2>&1"

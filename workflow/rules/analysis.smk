# Equilibria and schemes. Every other rule that writes one dataset inherits from the first.


rule equilibria:
    input:
        lambda wildcards: PLAN.paths(planned(wildcards).sources),
    output:
        dataset("equilibria"),
    log:
        f"{RESULTS}/logs/{{job}}.log",
    threads: lambda wildcards: planned(wildcards).threads
    resources:
        mem_mb=memory_of(None),
        runtime=runtime_of(None),
    params:
        job=payload_of(None),
    script:
        "../scripts/compute.py"


use rule equilibria as consistency with:
    output:
        dataset("consistency"),


use rule equilibria as trajectory_chunk with:
    output:
        dataset("parts/trajectories/[^/]+"),


use rule equilibria as trajectories with:
    output:
        dataset("trajectories"),


use rule equilibria as comparison with:
    output:
        dataset("comparison"),


use rule equilibria as orbit_diagrams with:
    output:
        dataset("orbits"),


use rule equilibria as spurious_fixed_points with:
    output:
        dataset("spurious"),


use rule equilibria as basins with:
    output:
        dataset("basins"),

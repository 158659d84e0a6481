# A study for a cluster: ten million map cells and a hundred pairs of diffusion coefficients.
#   snakemake --profile workflow/profiles/slurm --configfile config/large.yaml
results: results/large
studies:
  regimes:
    model: infected_prey
    scenarios: default
    schemes: [euler, rk4]
    maps:
      infection_by_predation:
        parameters:
          beta: {from: 0.05, to: 5, points: 3200}
          c1: {from: 0.05, to: 8, points: 3200}
  patterns:
    model: holling4_diffusive
    schemes: euler
    diffusion:
      u: {from: 0.001, to: 0.03, points: 10, spacing: log}
      v: {from: 0.5, to: 2, points: 10}
    space: {nodes: [257, 257], t_end: 2000}

# A study runs the stages that its keys ask for. Only `model` is required.
studies:
  example:
    model: models/rosenzweig_macarthur.yaml # or an .ode file, or a name from `ppmodels models`
    schemes: [euler, rk4, mickens] # also heun, abm4, nsfd, pesn and nsrk4
    h: [0.05, 0.5, 2] # a grid: a number, a list, or {from: 0.01, to: 2, points: 50, spacing: log}
    t_end: 100 # trajectories, errors and a recommended scheme
    maps:
      enrichment:
        parameters:
          K: {from: 0.5, to: 8, points: 200}
    # orbits: true # orbit diagrams and spurious fixed points
    # basins: true # basins of attraction
    # diffusion: {N: [0.01, 0.1], P: 1} # Turing analysis
    # space: {t_end: 500} # and a run in space for each pair of coefficients

figures: {formats: [png, pdf], width: 7, dpi: 300, font_size: 8}

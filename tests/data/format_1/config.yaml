# The files under stored/ were made from this config. They are never made again.
studies:
  study:
    model: model.yaml
    scenarios: default
    schemes: [rk4, own]
    h: [0.1, 1]
    t_end: 5
    samples: 5
    orbits: {h: [0.1, 1.4], iterations: 1000, schemes: rk4}
    basins: {points: 4}
    maps:
      line: {parameters: {b: {from: 1, to: 6, points: 3}}}
    turing: {region: {v: [1, 10]}}
    space: {nodes: [5, 4], t_end: 1, frames: 2}
published: paper.yaml

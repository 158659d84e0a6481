source: An example
model: model.yaml
claims:
  - {claim: The steady state, quantity: equilibrium, printed: [2.0, 1.5]}

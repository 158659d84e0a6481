title: Rosenzweig–MacArthur
equations: # the keys are the states
  N: r*N*(1 - N/K) - a*N*P/(1 + a*h*N)
  P: e*a*N*P/(1 + a*h*N) - m*P
parameters: {r: 1, K: 4, a: 1, h: 0.5, e: 0.5, m: 0.4}
initial: {N: 1, P: 0.5}
scenarios: # besides `default`, which is the values above
  enriched: {K: 6}
schemes: # your own, as in a paper: (next(N) - N) / denominator = rate
  mickens:
    rates:
      N: r*N - r*N*next(N)/K - a*next(N)*P/(1 + a*h*N)
      P: e*a*next(N)*P/(1 + a*h*next(N)) - m*next(P)
    denominator: (exp(r*dt) - 1)/r

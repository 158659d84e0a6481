title: Ratio-dependent predation with a harvested predator
source: >-
  Munandar (2017), Analisis Konsistensi dan Kestabilan Model Dinamik Diskret pada Masalah
  Predator-Prey dengan Fungsi Respon Ratio Dependent dan Pemanenan pada Predator
equations:
  N: r1*N*(1 - N/K1) - a*N*P/(P + b*N)
  P: r2*P*(1 - P/K2) + c1*N*P/(P + b*N) - c2*P
parameters: {r1: 0.8, r2: 0.8, c1: 0.8, K1: 20, K2: 5, c2: 0.4, a: 1.2, b: 1.2} # simulation I
initial: {N: 20, P: 20}
scenarios:
  simulation2: {r1: 1.2, r2: 0.8, c1: 0.6, K1: 20, K2: 20, c2: 0.1, a: 0.8, b: 0.4}
  # The text and the printed program of simulation III differ in r1.
  simulation3_text: {r1: 0.8, r2: 0.8, c1: 0.6, K1: 20, K2: 20, c2: 0.4, a: 0.8, b: 0.8}
  simulation3_program: {r1: 1.8, r2: 0.8, c1: 0.6, K1: 20, K2: 20, c2: 0.4, a: 0.8, b: 0.8}
  appendix_a: {r1: 0.8, r2: 0.9, c1: 0.8, K1: 5, K2: 10, c2: 0.5, a: 1, b: 1}
  appendix_b: {r1: 0.5, r2: 0.2, c1: 0.8, K1: 10, K2: 10, c2: 0.8, a: 1, b: 0.7}
  appendix_c: {r1: 0.8, r2: 0.8, c1: 0.6, K1: 25, K2: 20, c2: 0.1, a: 0.8, b: 0.4}
  appendix_d: {r1: 0.6, r2: 0.3, c1: 0, K1: 20, K2: 20, c2: 0, a: 0.8, b: 1}
  appendix_e: {r1: 0.7, r2: 0.8, c1: 0, K1: 5, K2: 5, c2: 0, a: 0.6, b: 1}
  appendix_f: {r1: 0.4, r2: 0, c1: 0.6, K1: 25, K2: 20, c2: 0, a: 0.4, b: 0.3}
  appendix_g: {} # the same as simulation I
  appendix_h: {r1: 0.9, r2: 0.8, c1: 0.8, K1: 5, K2: 15, c2: 0.4, a: 0.8, b: 0.8}
  appendix_i: {r1: 0.5, r2: 0.5, c1: 0.8, K1: 10, K2: 10, c2: 0.8, a: 0.5, b: 0.7}

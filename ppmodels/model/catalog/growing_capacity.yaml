title: Leslie–Gower whose prey capacity grows logistically
source: >-
  Panigoro and Rahmi (2017), Modifikasi Sistem Predator-Prey: Dinamika Model Leslie-Gower dengan
  Daya Dukung yang Tumbuh Logistik
equations:
  x: x*(1 - alpha*y - x/k)
  y: beta*y*(1 - y/x)
  # Printed as delta*(1 - k), but the paper's words and Jacobian are those of the logistic form.
  k: delta*k*(1 - k)
# The paper gives no values: all of these are our choice.
parameters: {alpha: 1, beta: 1, delta: 0.5}
initial: {x: 0.8, y: 0.2, k: 0.5}
scenarios:
  slow_predator: {beta: 0.1}
  fast_predator: {beta: 4}

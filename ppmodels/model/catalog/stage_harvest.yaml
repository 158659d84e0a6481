title: Young prey, harvested adult prey and a predator
source: >-
  Putri, Larasati and Nurshiami, Model Diskrit Predator-Prey dengan Pemanenan pada Prey Dewasa
  Menggunakan Skema Beda Hingga Tak Standar
equations:
  X: a*Y - b*X - c*X^2 - alpha*Z*X
  Y: e*X - f*Y^2 - beta*Z*Y - mu*Y
  Z: -g*Z + phi*X*Z + theta*Y*Z - j*Z^2
parameters:
  a: 0.9
  b: 0.73
  e: 0.7
  f: 0.004
  g: 0.36
  j: 0.001
  alpha: 0.039
  beta: 0.013
  mu: 0.22
  # Our inference. The paper prints c = 0.0003 and neither phi nor theta; these three values give
  # its equilibrium and its eigenvalues.
  c: 0.003
  phi: 0.019
  theta: 0.015
initial: {X: 10, Y: 14, Z: 15} # our choice
scenarios:
  as_printed: {c: 0.0003}
  predator_extinct: {phi: 0.0019, theta: 0.0015} # our choice, to make the predator-free state stable

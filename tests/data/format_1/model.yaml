title: Brusselator
equations:
  u: a - (b + 1)*u + u^2*v
  v: b*u - u^2*v
parameters: {a: 2, b: 3}
initial: {u: 1, v: 1}
bounds: {u: [0, 100]}
diffusion: {u: 1, v: 10}
scenarios:
  cycling: {b: 6}
schemes:
  own:
    rates:
      u: a - (b + 1)*next(u) + u^2*v
      v: b*next(u) - u^2*next(v)
    denominator: 1 - exp(-dt)

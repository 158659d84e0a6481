title: Leslie–Gower with a Holling type IV response and diffusion
source: The appendices of a thesis whose author and title are not in the text available to us
equations:
  u: r*u - b*u^2 - m1*u*v/(h1 + u^2)
  v: s*v - m2*v^2/(e + u)
parameters: {r: 0.5, b: 0.09, m1: 0.7, h1: 7, s: 0.35, m2: 0.5, e: 5, Du: 0.001, Dv: 1}
diffusion: {u: Du, v: Dv}
initial: {u: 3, v: 4} # our choice, for runs without space

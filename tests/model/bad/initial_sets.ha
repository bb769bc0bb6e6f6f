input u in [0, 1] hold 2
state a, b, c, d, e
a' = 0; b' = 0; c' = 0; d' = 0; e' = 0
initial {
  a in [0, 1]; b in [0, 1]
  c = u
  d in [0, a]
  e == 0
  a * b <= 1
  a + b >= 1.5
  a - b >= 0.6
}
horizon -1

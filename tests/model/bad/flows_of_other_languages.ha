state a, b, c, d, e, f[2]
der(a) = 1
db/dt = 1
cdot = 1
d'' = 1
e' == 1
f'[0] = 1
location one {
  when a > 1 goto one { a = 0 }
  when a > 2 goto one { a += 1 }
  when a > 3 -> one
  if a > 4 goto one
}
initial { a := 0; b = 0; c = 0; d = 0; e = 0; f = 0 }
horizon = 1

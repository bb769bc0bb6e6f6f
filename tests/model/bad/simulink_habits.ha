const R = 1, L = 0.5
state w, clock
dw/dt = -w
clock' = 1
when clock >= 0.1 && w > 0 goto main { clock = 0 }
when after(2) goto main
let gain = inv([[2]])
initial { w(0) = 0; clock = 0 }
horizon 1

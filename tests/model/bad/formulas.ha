require a: G[0, 1] x > 0
require b: G(x > 0)
require c: always(0, 1) x > 0
require d: x > 0 -> v > 0
require e: always x
require f: always[0, 8] eventually[0, 3] x > 0
require g: always[2, 1] x > 0
require h: always[0, x] x > 0
unsafe i: eventually x > 0
require a2 always x > 0

state x, v
x' = v; v' = -x
initial { x = 0; v in [0, 1] }
horizon 10

let y = x
let y = v
for i in 1..2 { instance one = Empty() }
component Empty { }
v' = 0
initial { x = 1 }
horizon 2
unsafe far: x > 1
require far: always x < 1

state x, v
x' = v; v' = -x
initial { x = 0; v in [0, 1] }
horizon 10

stat y
mode idle { }
param p = 3
input u in [0, 1] hodl 3
let time = 3
let a = x +
  v
let b = (x + 1
let c = x + 1)
let d = x $ 2
let e = a + b + c + d + p + u + y
w = 3
x > 3

state x, v
x' = v; v' = -x
initial { x = 0; v in [0, 1] }
horizon 10

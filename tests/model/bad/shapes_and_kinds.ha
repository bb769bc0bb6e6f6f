const A = eye(2)
let a = A * [x, v]
let b = A @ [x, v, 1]
let c = [[1, 2], [3]]
let d = x[0]
let e = A[0.5]
let f = (x > 0) + 1
let g = sin(x, v)
let h = clip(x, 1, 0)
let i = lookup(x, [1, 0], [0, 1])
let j = floor(x)
let k = where([x, v] > 0 and x < 1, 1, 0)
A' = 0

state x, v
x' = v; v' = -x
initial { x = 0; v in [0, 1] }
horizon 10

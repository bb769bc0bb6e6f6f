const a = b
const b = a
const c = x
const d = 1 / 0
const e = sqrt(-1)
const f = 9^9^9
if x > 0 { }
if true { const g = 1 }
let h = g
input u in [0, 1] linear 1

state x, v
x' = v; v' = -x
initial { x = 0; v in [0, 1] }
horizon 10

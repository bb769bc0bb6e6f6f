unsafe a: x > 1 && v > 1
unsafe b: x > 1 || v > 1
unsafe c: !(x > 1)
unsafe d: x ~= 1
unsafe e: x = 1
unsafe f: x in [0, 1]
let g = x .* v
let h = x > 0 ? 1 : 0
let i = 1 if x > 0 else 0
let j = 2x
let k = x²
const l = (7 % 2)
const m = 0,5

state x, v
x' = v; v' = -x
initial { x = 0; v in [0, 1] }
horizon 10

const a = [1, 2, 3]
const b = [1 2; 3 4]
const c = [1, 2; 3, 4]
let d = a[1:3]
let e = a(1)
let f = a[3]
let g = a[-1]
let h = np.sin(x)
let i = ln(x)
let j = (a' @ a)
for k = 1:3 { }
for k in range(3) { }

state x, v
x' = v; v' = -x
initial { x = 0; v in [0, 1] }
horizon 10

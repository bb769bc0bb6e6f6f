use "absent.ha"
const A = load("absent.csv")
const B = load(A)
instance a = FromTheAbsentFile(x)

state x, v
x' = v; v' = -x
initial { x = 0; v in [0, 1] }
horizon 10

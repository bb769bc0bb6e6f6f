use "blocks.ha"
instance a = Lag(x, tau = 0)
instance b = Lag([x, v], tau = 1)
instance c = StateSpace(x, A = [[1, 2]], B = 1, C = 1)
instance d = Pid(x)
let e = a.y + c.y

state x, v
x' = v; v' = -x
initial { x = 0; v in [0, 1] }
horizon 10

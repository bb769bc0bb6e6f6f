}

state x, v
x' = v; v' = -x
initial { x = 0; v in [0, 1] }
horizon 10

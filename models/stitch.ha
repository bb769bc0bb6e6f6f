# The paper's 1-D example.
model stitch

state x
location grow { x' = x; when x == 1 goto decay }
location decay { x' = -x; when x == 1 / 4 goto regrow }
location regrow { x' = x }

initial grow { x in [0, 0.5] }
horizon 3
unsafe large at regrow: x >= 0.6

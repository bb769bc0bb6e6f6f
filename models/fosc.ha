# SpaceEx's filtered oscillator with 32 states. The initial and unsafe sets stand in for the paper's.
model fosc

const order = 30
state x, y, f[order]
let s = y + 5 / 7 * x

f[0]' = 5 * (x - f[0])
for k in 1..order - 1 { f[k]' = 5 * (f[k - 1] - f[k]) }

location np { x' = -2 * x + 1.4; y' = -y - 0.7; when x >= 0 goto pp }
location pp { x' = -2 * x + 1.4; y' = -y - 0.7; when s <= 0 goto pn }
location pn { x' = -2 * x - 1.4; y' = -y + 0.7; when x <= 0 goto nn }
location nn { x' = -2 * x - 1.4; y' = -y + 0.7; when s >= 0 goto np }

initial pp { x in [0.2, 0.3]; y in [-0.1, 0.1]; f in [-0.1, 0.1] }
horizon 12
unsafe peak: f[order - 1] >= 0.4

const spare = 1
const _kept = 1
param idle in [0, 1]
location home { let aside = 1 }
for i in 1..3 { location island[i] { } }
initial home
require early: x <= 1
unsafe late during [11, 12]: x >= 1

state x, v
x' = v; v' = -x
initial { x = 0; v in [0, 1] }
horizon 10

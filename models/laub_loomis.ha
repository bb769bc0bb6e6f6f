# ARCH-COMP's enzyme network. The largest x[3] from a corner of the box is 4.51929.
state x[7]
x' = [1.4 * x[2] - 0.9 * x[0],
      2.5 * x[4] - 1.5 * x[1],
      0.6 * x[6] - 0.8 * x[1] * x[2],
      2 - 1.3 * x[2] * x[3],
      0.7 * x[0] - x[3] * x[4],
      0.3 * x[0] - 3.1 * x[5],
      1.8 * x[5] - 1.5 * x[1] * x[6]]
const centre = [1.2, 1.05, 1.5, 2.4, 1, 0.1, 0.45]
initial { x in [centre - 0.1, centre + 0.1] }
horizon 20
unsafe high: x[3] >= 4.519

# A ball that loses some speed at each bounce.
model ball

const g = 9.81
param c in [0.7, 0.8]
state h, v

location flying {
  invariant h >= 0
  h' = v
  v' = -g
  when h <= 0 goto flying { v := -c * v }
}

initial flying { h in [10, 10.2]; v = 0 }
horizon 8
unsafe high_rebound during [2, 8]: h >= 6.5

# The first rebound peaks at c^2 h.

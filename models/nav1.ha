# Stand-in for the paper's Nav1, on the numbers of HSolver's three-location navigation model.
model nav1

const K = [[-1.2, 0.1], [0.1, -1.2]]
state p[2], v[2]
p' = v
v' = K @ v

location south {
  when p[1] >= 1 goto west { v := v + [-0.293, 0.707] }
}
location west {
  when p[1] <= 1 goto south { v := v - [-0.293, 0.707] }
  when p[0] >= 2 goto east { v := v + 1 }
}
location east {
  when p[0] <= 2 goto west { v := v - 1 }
}

initial east {
  p in [[2, 1], [3, 2.3]]
  v in [[-0.4, 0.85], [0.2, 1.05]]
}
horizon 12
unsafe corner at west: p[0] <= 1 and p[1] >= 2

# 8% of the initial set reaches `west`, and 0.45% is unsafe.

# Stand-in for the paper's transmission line: 40 RLC segments, 81 states, a unit step at the input.
model line

const N = 40
const R = 0.5; const L = 5e-11; const C = 2e-13; const R_driver = 10

state u[N + 1], i[N]
u[0]' = ((1 - u[0]) / R_driver - i[0]) / C
u[1..N - 1]' = (i[0..N - 2] - i[1..N - 1]) / C
u[N]' = i[N - 1] / C
i' = (u[0..N - 1] - u[1..N] - R * i) / L
let v_out = u[N]

initial { u in [-0.1, 0.1]; i in [-0.01, 0.01] }
horizon 2e-9
unsafe overshoot: v_out >= 1.05
unsafe spike: v_out >= 1.12
unsafe burnout: v_out >= 1.2

# From rest the peak is at 0.373 ns, and descent from there tops out near 1.0685. The true worst case,
# 1.121945, is at 0.143 ns. The best of 20,000 uniform samples was 1.03.

# Uses every statement and most functions, as a start for mutation.
model everything
use "blocks.ha"

const N = 2; const A = [[-1, 0.5], [0, -2]]
param k[N] in [[0.5, 1], [1, 2]]
input w in [-1, 1] pchip 3
label tick
state x[N], clock

component Counter(event, step = 1) {
  state count
  count' = 0
  location even { let sign = 1; when true sync event goto odd { count := count + step } }
  location odd { let sign = -1; on exit when count >= 0 sync event goto even }
  initial even { count = 0 }
}

for i in 0..N - 1 {
  instance counter[i] = Counter(tick, step = i + 1)
  let y[i] = lookup(x[i], [0, 1, 2], [0, 1, 4]) * counter[i].sign
}
instance pid = PID(1 - y[0], kp = k[0], ki = 1, kd = 0.1, high = 2)
instance plant = StateSpace(pid.y, A, [0, 1], [1, 0])
let is_high = norm(x) >= 2 or not at counter[0].odd

x' = A @ x + k * where(is_high and time != 1, w, sqrt(abs(plant.y)))
clock' = 1
location run {
  invariant clock <= 1
  when clock >= 1 sync tick goto run { clock := 0; x[0..1] := concat(x[1], min(x)) }
  if N > 1 { when x[1] == 3 goto halt } else { error "too small" }
}
location halt { x' = zeros(N) }

initial run { x in [-1, 1]; clock = x[0] / 10 + 0.1; sum(x) <= k[1] }
horizon 5
unsafe far at halt, counter[1].even during [1, 4]: 1 <= dot(x, y) <= 2^3
require calm: always (is_high implies eventually[0, 1] (x[0] < 1 until[0, 2] atan2(x[0], x[1]) > exp(-clock)))

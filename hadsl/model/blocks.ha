# The block library, reached with `use "blocks.ha"`. Every block reads `u` and gives `y`.

# y = kp u + ki ∫u + kd u', where u is the error and the derivative passes a lag with the time constant `filter`.
# A limit of [] is no limit. While y is limited, the integral loses the excess at the rate `anti_windup`.
component PID(u, kp = 1, ki = 0, kd = 0, filter = 0.01, low = [], high = [], anti_windup = 0, start = 0) {
  if known(filter) and filter <= 0 { error "`filter` must be positive" }
  if known(low, high) and len(low) * len(high) > 0 and low > high { error "`low` is above `high`" }
  state integral
  if known(kd) and kd == 0 {
    let _derivative = 0
  } else {
    state filtered
    let _derivative = (u - filtered) / filter
    filtered' = _derivative
    initial { filtered = 0 }
  }
  let demand = kp * u + integral + kd * _derivative
  let _floored = where(len(low) == 0, demand, max(demand, low))
  let y = where(len(high) == 0, _floored, min(_floored, high))
  integral' = ki * u + anti_windup * (y - demand)
  initial { integral = start }
}

# gain / (tau s + 1)
component Lag(u, tau, gain = 1, start = 0) {
  if known(tau) and tau <= 0 { error "`tau` must be positive" }
  state y
  y' = (gain * u - y) / tau
  initial { y = start }
}

# x' = A x + B u and y = C x + D u. With one input B may be a vector; with one output C may be, and y is a number.
component StateSpace(u, A, B, C, D = 0, start = 0) {
  const _states = len(A)
  const _inputs = size(B) / _states
  const _outputs = size(C) / _states
  if size(A) != _states^2 {
    error "`A` must be square"
  } else if _states > 1 and len(B) != _states {
    error "`B` needs a row for each row of `A`"
  } else if _outputs != 1 and len(C) != _outputs {
    error "`C` needs a column for each column of `A`"
  } else {
    state x[_states]
    x' = reshape(A, _states, _states) @ x + reshape(B, _states, _inputs) @ concat(u)
    # Without D, y does not read u, so the block breaks a feedback loop.
    let _direct = where(known(D) and max(abs(D)) == 0, 0, reshape(D, _outputs, _inputs) @ concat(u))
    let _y = reshape(C, _outputs, _states) @ x + _direct
    let y = where(_outputs == 1, _y[0], _y)
    initial { x = start }
  }
}

# Switches on when u rises to `on_at`, and off when u falls to `off_at`.
component Relay(u, off_at, on_at, off_value = 0, on_value = 1, starts_on = false) {
  if known(off_at, on_at) and off_at > on_at { error "`off_at` is above `on_at`" }
  location off { let y = off_value; when u >= on_at goto on }
  location on { let y = on_value; when u <= off_at goto off }
  if starts_on { initial on } else { initial off }
}

component Saturation(u, low, high) {
  let y = clip(u, low, high)
}

# Zero between `low` and `high`, and beyond them the distance past the edge.
component DeadZone(u, low, high) {
  let y = u - clip(u, low, high)
}

# y rises no faster than `rise` and falls no faster than `fall`. An ideal limiter would slide along y = u,
# so near u this one follows as a lag with the time constant `tau`.
component RateLimiter(u, rise, fall = rise, tau = 0.001, start = 0) {
  if known(rise, fall) and min(rise, fall) <= 0 { error "`rise` and `fall` are speeds, and must be positive" }
  else if known(tau) and tau <= 0 { error "`tau` must be positive" }
  else {
    state y
    y' = clip((u - y) / tau, -fall, rise)
    initial { y = start }
  }
}

# Takes a sample at `offset` and every `period` after it. Until the first, y is `start`.
component SampleAndHold(u, period, offset = 0, start = 0) {
  if known(period) and period <= 0 { error "`period` must be positive" }
  state y, samples
  y' = 0; samples' = 0
  when time >= offset + samples * period goto main { y := u; samples := samples + 1 }
  initial { y = start; samples = 0 }
}

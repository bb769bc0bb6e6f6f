# A car holds 25 m/s on a hilly road under PI control.
#
# On a long, steep climb the throttle saturates and the car slows, while the integrator keeps winding up.
# Past the crest the throttle stays wide open, and the car overshoots. `--set anti_windup=0.5` cures it.
model cruise_control
use "blocks.ha"

const set_speed = 25             # m/s
const anti_windup = 0            # 1/s
const full_force = 2000          # N, at full throttle
const drag = 0.4                 # N / (m/s)^2
const rolling = 0.012
const g = 9.81

param mass in [1200, 1800]       # kg, with passengers and luggage
input slope in [0, 0.12] linear 7

state speed

let level_throttle = (drag * set_speed^2 + mass * g * rolling) / full_force
instance control = PID(
  set_speed - speed, kp = 0.5, ki = 0.1, low = 0, high = 1, anti_windup = anti_windup, start = level_throttle
)
instance engine = Lag(control.y, tau = 0.3, start = level_throttle)

speed' = (full_force * engine.y - drag * speed^2) / mass - g * (rolling + slope)

initial { speed = set_speed }
horizon 90
require no_overshoot: always speed <= set_speed + 2.5

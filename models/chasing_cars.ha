# ARCH-COMP's chasing cars. The plus sign in `keeping` is the benchmark's own.
model chasing_cars

input throttle in [0, 1] hold 20
input brake in [0, 1] hold 20

component Leader(push, drag) {
  state y, v
  y' = v
  v' = -push - drag * v
  initial { y = 0; v = 0 }
}

component Follower(start, ahead) {
  state y, v
  let gap = y - ahead
  location keeping {
    y' = v; v' = 0
    when gap >= 15 goto chasing
    when gap <= 5 goto braking
  }
  location chasing { y' = -v; v' = 1; when gap <= 10 goto keeping }
  location braking { y' = -v; v' = -v; when gap >= 20 goto chasing }
  initial keeping { y = start; v = 0 }
}

instance car[1] = Leader(throttle, brake)
for k in 2..5 { instance car[k] = Follower(start = 10 * (k - 1), ahead = car[k - 1].y) }

horizon 100
require cc1: always[0, 100] car[5].gap <= 40
require cc2: always[0, 70] eventually[0, 30] car[5].gap >= 15
require cc3: always[0, 80] (always[0, 20] car[2].gap <= 20 or eventually[0, 20] car[5].gap >= 40)
require cc4: always[0, 65] eventually[0, 30] always[0, 5] car[5].gap >= 8
require cc5: always[0, 72] eventually[0, 8] (always[0, 5] car[2].gap >= 9 implies always[5, 20] car[5].gap >= 9)
require ccx: always[0, 50] min(car[2].gap, car[3].gap, car[4].gap, car[5].gap) > 7.5

# -44.1251 is Simulink's value, from FalStar's published log.

# The paper's navigation benchmark: a point steered across a 4 x 4 grid.
model nav0

const heading = [[2, 2, 1, 1],   # eighths of a turn from north; bottom row first
                 [1, 2, 3, 6],
                 [3, 6, 5, 6],
                 [4, 2, 3, 4]]
const K = [[-1.2, 0.1], [0.1, -1.2]]
const radius = 0.3

state x[4]                       # position, then velocity

for row in 0..3, col in 0..3 {
  location cell[row, col] {
    const angle = pi * heading[row, col] / 4
    x[0..1]' = x[2..3]
    x[2..3]' = K @ (x[2..3] - [sin(angle), cos(angle)])
    if col > 0 { when x[0] <= col goto cell[row, col - 1] }
    if col < 3 { when x[0] >= col + 1 goto cell[row, col + 1] }
    if row > 0 { when x[1] <= row goto cell[row - 1, col] }
    if row < 3 { when x[1] >= row + 1 goto cell[row + 1, col] }
  }
}

initial cell[3, 0] { x in [[0.2, 3.2, -0.4, -0.4], [0.8, 3.8, 0.4, 0.4]] }
horizon 12
unsafe crash at cell[0, 3]: norm(x - [3.5, 0.5, 0, 0]) <= radius

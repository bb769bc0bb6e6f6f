state x
location a {
  x' = 1
  when x > 1 goto b
location b {
  x' = 2
}
initial a { x = 0 }
horizon 1

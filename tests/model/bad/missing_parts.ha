state x, y, z[3]
location a { x' = 1; z[0]' = 1 }
location b { z' = 1 }
initial { x = 0 }

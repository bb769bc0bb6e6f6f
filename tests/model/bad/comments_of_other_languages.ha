% MATLAB's comment (with a bracket
// C's {
/* and over
   two lines */

state x, v
x' = v; v' = -x
initial { x = 0; v in [0, 1] }
horizon 10

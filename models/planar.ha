# A 2-D system from Tabuada's book, in an unprinted part of the paper's source. The box and horizon are our own.
model planar

state x[2]
x' = [[-7, -3], [3, 0]] @ x

initial { x in [[5, -1], [6, 1]] }
horizon 2
unsafe far: x[1] >= 4
unsafe close: x[1] >= 2

component Gain(u, k) { let y = k * u }
instance a = Gain(b.y, 2)
instance b = Gain(a.y, 3)
instance c = Gian(x, 1)
instance d = Gain(x)
instance e = Gain(x, gain = 1)
instance f = Gain(x, 1, 2)
instance g = Gain(x, 1)
let h = g.z + c.y + d.y
component Driver(s) { s' = 1 }
instance i = Driver(x)
instance j = Driver(2 * v)
component Switch { location on { }; location off { }; initial on }
instance k = Switch()
when x > 1 goto k.off
when x > 2 sync x goto main

state x, v
x' = v; v' = -x
initial { x = 0; v in [0, 1] }
horizon 10

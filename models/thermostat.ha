# A thermostat that keeps a room between 18 and 22 degrees.
state T
location heating { invariant T <= 22; T' = -0.1 * (T - 37); when T >= 22 goto cooling }
location cooling { invariant T >= 18; T' = -0.1 * T; when T <= 18 goto heating }
initial heating { T in [18.5, 20] }
horizon 25
unsafe cold at cooling: T <= 17

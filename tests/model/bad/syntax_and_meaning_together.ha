const gain = 2 *
state speed, height
sped' = -gain * speed
height' = speeed + sinn(t)
location up { when height >= 1 goto dwn }
location down { state extra }
initial up { speed = 1; height in [1, 0] }
horizon 1

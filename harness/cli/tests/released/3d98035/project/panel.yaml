format: 1
name: small glass
size: 160x120
depth: 18
pclk: { min: 3MHz, typ: 5MHz, max: 9MHz }
h: { front: { min: 8, typ: 24, max: 64 }, sync: 16, back: { min: 8, typ: 40, max: 80 } }
v: { front: 4, sync: 3, back: 15 }

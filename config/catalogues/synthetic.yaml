name: synthetic
description: the synthetic closed-form family
defaults: {synthetic: true, before_peak: 200, after_peak: 120, taper: 30}
simulations: synthetic.csv
subsets:
  equal: {where: omega_1 == omega_2}
  one-fixed: {where: omega_1 == 0.895 or omega_2 == 0.895}

name: black-hole-family
description: black-hole mergers of Georgia Tech's HR series
# The runs are in the repository astroclark/bhextractor on GitHub (GPL-2), under data/NR_data/HR-series. The copies
# that sources.csv lists keep every sixth row and have no address, so they come only from a mirror. Without one, clone
# that repository and change the paths.
defaults: {quantity: strain, radius: 75, mass: 1, before_peak: 1150, after_peak: 130, taper: 50}
simulations:  # q is the larger mass over the smaller, and chi the aligned spin of both holes
  - {name: q1-a0.0, path: ../../resources/nr/black-hole-family/D11_q1.00_a0.0_m200, parameters: {q: 1, chi: 0.0}}
  - {name: q1-a0.1, path: ../../resources/nr/black-hole-family/D11_q1.00_a0.1_m200, parameters: {q: 1, chi: 0.1}}
  - {name: q1-a0.2, path: ../../resources/nr/black-hole-family/D11_q1.00_a0.2_m200, parameters: {q: 1, chi: 0.2}}
  - {name: q1-a0.3, path: ../../resources/nr/black-hole-family/D11_q1.00_a0.3_m200, parameters: {q: 1, chi: 0.3}}
  - {name: q1-a0.4, path: ../../resources/nr/black-hole-family/D11_q1.00_a0.4_m200, parameters: {q: 1, chi: 0.4}}
  - {name: q1-a0.5, path: ../../resources/nr/black-hole-family/D11_q1.00_a0.5_m200, parameters: {q: 1, chi: 0.5}}
  - {name: q1-a0.6, path: ../../resources/nr/black-hole-family/D11_q1.00_a0.6_m200, parameters: {q: 1, chi: 0.6}}
  - {name: q1-a0.7, path: ../../resources/nr/black-hole-family/D11_q1.00_a0.7_m200, parameters: {q: 1, chi: 0.7}}
  - {name: q1-a0.8, path: ../../resources/nr/black-hole-family/D11_q1.00_a0.8_m200, parameters: {q: 1, chi: 0.8}}
  - {name: q1.5-a0.0, path: ../../resources/nr/black-hole-family/D11_q1.50_a0.0_m200, parameters: {q: 1.5, chi: 0.0}}
  - {name: q1.5-a0.2, path: ../../resources/nr/black-hole-family/D11_q1.50_a0.2_m200, parameters: {q: 1.5, chi: 0.2}}
  - {name: q1.5-a0.4, path: ../../resources/nr/black-hole-family/D11_q1.50_a0.4_m200, parameters: {q: 1.5, chi: 0.4}}
  - {name: q2-a0.0, path: ../../resources/nr/black-hole-family/D11_q2.00_a0.0_m200, parameters: {q: 2, chi: 0.0}}
  - {name: q2.5-a0.0, path: ../../resources/nr/black-hole-family/D11_q2.50_a0.0_m200, parameters: {q: 2.5, chi: 0.0}}
  - {name: q4-a0.0, path: ../../resources/nr/black-hole-family/D11_q4.00_a0.0_m200, parameters: {q: 4, chi: 0.0}}
interpolate: {over: [q, chi]}
subsets:
  equal-mass:
    where: q == 1
    interpolate: {over: [chi]}

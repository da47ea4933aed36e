name: solitonic
description: head-on solitonic boson stars by Helfer et al., arXiv:2108.11995, (2,0) mode
# Graph 1 of the file holds the runs with adjusted initial data. In the two closest collisions
# the junk radiation overlaps the signal, and the warnings table says so.
defaults:
  path: ../../resources/nr/boson-star-head-on-families/soli_psi20.agr
  after_peak: 75
  taper: 15
  parameters: {mass_mu: 1.43, mass_ratio: 1}
simulations:
  - {name: d16.7, run: G1.S0, before_peak: 45, parameters: {separation: 16.7}}
  - {name: d22.3, run: G1.S1, before_peak: 60, parameters: {separation: 22.3}}
  - {name: d27.9, run: G1.S2, before_peak: 80, parameters: {separation: 27.9}}
  - {name: d33.5, run: G1.S3, before_peak: 100, parameters: {separation: 33.5}}
  - {name: d39.1, run: G1.S4, before_peak: 120, parameters: {separation: 39.1}}

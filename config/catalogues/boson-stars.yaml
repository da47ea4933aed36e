name: boson-stars
description: boson-star collisions by R. Croft (GRChombo)
defaults:
  radius: 100
  l_max: 2
  mass: 1.065
  before_peak: 150
  after_peak: 120
  taper: 30
  parameters: {mass_mu: 1.065}
simulations:
  - {name: grazing, path: ../../resources/nr/boson-star-grazing}
  - {name: head-on, path: ../../resources/nr/boson-star-head-on}

name: proca
description: the Proca-star catalogue that you supplied
needs: >-
  The Proca-star catalogue is not public and is not included. Supply two things in
  resources/proca/: (1) the Einstein Toolkit text files of all runs, named like
  eco12_mp_Psi4_l2_m2_r100.00.asc and scaled to a total mass of 1; (2) parameters.csv, with one
  row for each run and the columns name (the files' prefix, such as eco12), omega_1 and omega_2.
  The columns mass_mu, mass_fraction_1, mass_fraction_2, final_mass_fraction and final_spin are
  optional, and each adds rows to the parameter tables.
defaults:
  path: ../../resources/proca
  radius: 100
  before_peak: 156
  taper: 30
simulations: ../../resources/proca/parameters.csv
# The paper's priors are uniform in the field frequencies, so each run is weighted by the stretch or
# the area that it stands for. A run may be stored with its stars either way round.
subsets:
  equal-mass:
    where: omega_1 == omega_2
    uniform_over: [{omega_1: 0.80}, {omega_1: 0.93}]
  fixed-star:
    where: omega_1 == 0.895
    either_order: true
    uniform_over: [{omega_2: 0.80}, {omega_2: 0.93}]
  triangle:
    where: omega_1 >= omega_2
    either_order: true
    uniform_over:
      - {omega_1: 0.80, omega_2: 0.80}
      - {omega_1: 0.93, omega_2: 0.80}
      - {omega_1: 0.93, omega_2: 0.93}
  # The same runs as one continuous family, uniform over their hull. A few dozen may be enough.
  continuous:
    where: omega_1 >= omega_2
    either_order: true
    interpolate: {over: [omega_1, omega_2]}

# Synthetic waveforms and simulated data throughout. Needs no network.
sampler: {nlive: 400}
survey: {nlive: 48, refinement: 1}

injections:
  snrs: [15, 30, 60]
  sources:
    - name: barely-cut
      event: ../events/simulated.yaml
      catalogue: ../catalogues/synthetic.yaml
      simulation: w930-895
      total_mass: 269.69
      theta_jn: 2.34
      azimuth: 5.11
      psi: 1.23
      ra: 3.94
      dec: 0.93
    - name: badly-cut
      event: ../events/simulated.yaml
      catalogue: ../catalogues/synthetic.yaml
      simulation: w850-810
      total_mass: 234.31
      theta_jn: 1.04
      azimuth: 3.26
      psi: 1.51
      ra: 1.95
      dec: 0.08

events:
  - ../events/simulated.yaml
catalogues:
  - ../catalogues/synthetic.yaml
black_holes:
  - model: IMRPhenomTHM
    max_spin: 0
    mass_ratio_priors: [{uniform_in: q, minimum: 0.25}]
    draws: 48
    before_peak: 1000

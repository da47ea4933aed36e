name: mock-event
description: simulated data, a synthetic burst in Gaussian noise at design sensitivity
gps: 1242442967.4
detectors: [H1, L1, V1]
frequency_band: [15, 512]
simulated:
  catalogue: ../catalogues/synthetic.yaml
  simulation: w895-850
  snr: 14
  total_mass: 260
  theta_jn: 0.8
  azimuth: 5.11
  psi: 1.23
  ra: 3.94
  dec: 0.93

name: GW190521_074359
description: LIGO open data from GWOSC, or a mirror's 1024 Hz copy as cogwheel packages it; 20-400 Hz, PSDs estimated
gps: 1242459857.4
refine_gps: true  # the published time is truncated, and the signal comes over 0.05 s later
detectors: [H1, L1]
frequency_band: [20, 400]

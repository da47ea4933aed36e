name: GW190413_134308
description: LIGO and Virgo open data from GWOSC, or a mirror's 1024 Hz copy as cogwheel packages it; 20-400 Hz, PSDs estimated
gps: 1239198206.7
detectors: [H1, L1, V1]
frequency_band: [20, 400]

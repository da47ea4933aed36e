name: GW190514_065416
description: LIGO open data from GWOSC, or a mirror's 1024 Hz copy as cogwheel packages it; 20-400 Hz, PSDs estimated
gps: 1241852074.8
detectors: [H1, L1]
frequency_band: [20, 400]

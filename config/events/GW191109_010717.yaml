name: GW191109_010717
description: LIGO open data from GWOSC, or a mirror's 1024 Hz copy as cogwheel packages it; 20-400 Hz, PSDs estimated
gps: 1257296855.2
detectors: [H1, L1]
frequency_band: [20, 400]

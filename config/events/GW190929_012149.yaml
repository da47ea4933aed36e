name: GW190929_012149
description: LIGO and Virgo open data from GWOSC, or a mirror's 1024 Hz copy as cogwheel packages it; 20-400 Hz, PSDs estimated
gps: 1253755327.5
detectors: [H1, L1, V1]
frequency_band: [20, 400]

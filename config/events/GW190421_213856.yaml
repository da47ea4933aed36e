name: GW190421_213856
description: LIGO open data from GWOSC; PSDs estimated
gps: 1239917954.2
detectors: [H1, L1]
frequency_band: [20, 400]

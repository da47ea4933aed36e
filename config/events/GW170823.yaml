name: GW170823
description: LIGO open data from GWOSC; PSDs estimated
gps: 1187529256.5
detectors: [H1, L1]
frequency_band: [20, 400]

name: GW191222_033537
description: LIGO open data from GWOSC; PSDs estimated
gps: 1261020955.1
detectors: [H1, L1]
frequency_band: [20, 400]

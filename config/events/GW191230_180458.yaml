name: GW191230_180458
description: LIGO and Virgo open data from GWOSC; PSDs estimated
gps: 1261764316.4
detectors: [H1, L1, V1]
frequency_band: [20, 400]

name: GW191109_010717
description: LIGO open data from GWOSC; PSDs estimated
gps: 1257296855.2
detectors: [H1, L1]
frequency_band: [20, 400]

name: GW190929_012149
description: LIGO and Virgo open data from GWOSC; PSDs estimated
gps: 1253755327.5
detectors: [H1, L1, V1]
frequency_band: [20, 400]

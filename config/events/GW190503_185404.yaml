name: GW190503_185404
description: LIGO and Virgo open data from GWOSC; PSDs estimated
gps: 1240944862.2
detectors: [H1, L1, V1]
frequency_band: [20, 400]

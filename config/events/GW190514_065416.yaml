name: GW190514_065416
description: LIGO open data from GWOSC; PSDs estimated
gps: 1241852074.8
detectors: [H1, L1]
frequency_band: [20, 400]

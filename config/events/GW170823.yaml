name: GW170823
description: LIGO open data from GWOSC, or a mirror's 1024 Hz copy as cogwheel packages it; 20-400 Hz, PSDs estimated
gps: 1187529256.5
detectors: [H1, L1]
frequency_band: [20, 400]
calibration:  # the LVK's envelopes, as bajes packages them, for the systematic budget
  H1: ../../resources/calibration/GW170823/H1.txt
  L1: ../../resources/calibration/GW170823/L1.txt

name: GW150914
description: LIGO open data from GWOSC
gps: 1126259462.4
detectors: [H1, L1]
duration: 4
frequency_band: [20, 512]
strain:
  H1: ../../resources/strain/GW150914/H1.hdf5
  L1: ../../resources/strain/GW150914/L1.hdf5
psd:
  H1: ../../resources/psd/GW150914/H1.dat
  L1: ../../resources/psd/GW150914/L1.dat
calibration:  # the LVK's envelopes, as bajes packages them, for the systematic budget
  H1: ../../resources/calibration/GW150914/H1.txt
  L1: ../../resources/calibration/GW150914/L1.txt

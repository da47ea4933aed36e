name: GW190521
description: LIGO and Virgo open data from GWOSC
gps: 1242442967.4
detectors: [H1, L1, V1]
duration: 4
frequency_band: [11, 512]
# Files under resources/ are fetched as sources.csv lists them. Without `strain`, the data would
# come from the mirror or from GWOSC's newest release, which no checksum pins.
strain:
  H1: ../../resources/strain/GW190521/H1.hdf5
  L1: ../../resources/strain/GW190521/L1.hdf5
  V1: ../../resources/strain/GW190521/V1.hdf5
psd:
  H1: ../../resources/psd/GW190521/H1.dat
  L1: ../../resources/psd/GW190521/L1.dat
  V1: ../../resources/psd/GW190521/V1.dat
other_psds:  # for the systematic budget
  3-OGC (Nitz et al.):
    H1: ../../resources/psd/GW190521-3ogc/H1.txt
    L1: ../../resources/psd/GW190521-3ogc/L1.txt
    V1: ../../resources/psd/GW190521-3ogc/V1.txt

name: GW231123_135430
description: LIGO open data from GWOSC, 12 s at 1024 Hz with PSDs, as the repository whaitian/FsRD packages them
gps: 1384782888.6
detectors: [H1, L1]
# The copy was high-passed at 20 Hz, by a filter that is flat from 22 Hz, and then cut short. Its files have no address,
# so they come only from a mirror. Without one, this name is looked up at GWOSC.
frequency_band: [22, 400]
check_filtering: false
strain:
  H1: ../../resources/strain/GW231123_135430/H1.hdf5
  L1: ../../resources/strain/GW231123_135430/L1.hdf5
psd:
  H1: ../../resources/psd/GW231123_135430/H1.dat
  L1: ../../resources/psd/GW231123_135430/L1.dat
caveats:
  - >-
    The H1 PSD is too high for this moment. Below 270 Hz the H1 data have 0.82 times the power that it predicts,
    which draws poor-whitening in some bands; L1 has 0.96. The PSDs are averages over 68 minutes, and the deficit lasts
    through all 12 s and lies far above the high-pass filter, so H1 was most likely quieter than in that hour as a
    whole. What H1 adds to each ln B is therefore about a fifth too low.
  - >-
    There is no PSD term, since 12 s of strain are too few to estimate another PSD, so the budget leaves that error out.
    For a figure to publish, run psi4pe add-event GW231123_135430 without a mirror, which takes longer strain from GWOSC.

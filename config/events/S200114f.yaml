# GWOSC calls this trigger 200114_020818. Its PSDs are estimated from off-source data.
name: S200114f
gps: 1263002916.2
detectors: [H1, L1, V1]
duration: 4
frequency_band: [11, 512]

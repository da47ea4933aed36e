name: black-hole-runs
description: black-hole mergers by the Einstein Toolkit, the NCSA gravity group and BlackHoles@Home
defaults: {radius: 100, l_max: 2, after_peak: 120, taper: 50}
simulations:
  - name: gw150914
    path: ../../resources/nr/black-hole-gw150914
    before_peak: 750
    parameters: {mass_ratio: 0.806}
  - name: eccentric
    path: ../../resources/nr/black-hole-eccentric
    before_peak: 750
    parameters: {mass_ratio: 1}
  - name: q6
    path: ../../resources/nr/black-hole-q6
    l_max: 4
    before_peak: 500
    parameters: {mass_ratio: 0.1667}

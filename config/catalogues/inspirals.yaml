name: inspirals
description: boson-star inspirals by Evstafyeva et al., arXiv:2406.02715, with ψ4 derived from strain
# A17 stars merge into a black hole. A147 stars leave a star, which rings for hundreds of M.
# A run-up of 750 M would cost 2.5 in ln B on GW150914. Lean's files store minus the phase.
defaults:
  path: ../../resources/nr/boson-star-inspirals
  before_peak: 1400
  after_peak: 120
  taper: 50
  parameters: {mass_mu: 1.427, mass_ratio: 1}
simulations:
  - {name: A17-d17, run: GRChombo_BBSsol02_A17A17q100d17p000_Res40}
  - {name: A17-d17-antiboson, run: GRChombo_BBSsol02_A17A17q100d17p000a_Res40}
  - {name: A17-d17-p180, run: GRChombo_BBSsol02_A17A17q100d17p180_Res40}
  - {name: A17-d21, run: Lean_BBSsol02_A17A17q100d21p000_Res48, conjugate: true}
  - {name: A17-d21-p090, run: Lean_BBSsol02_A17A17q100d21p090_Res40, conjugate: true}
  - {name: A17-d21-p180, run: Lean_BBSsol02_A17A17q100d21p180_Res40, conjugate: true}
  - name: A147-d12
    run: GRChombo_BBSsol02_A147A147q100d12p000_Res40
    after_peak: 600
    parameters: {mass_mu: 0.722}
  - name: A147-d14
    run: Lean_BBSsol02_A147A147q100d14p000_Res40
    conjugate: true
    after_peak: 600
    parameters: {mass_mu: 0.722}

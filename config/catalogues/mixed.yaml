name: mixed
description: the Einstein Toolkit's GW150914 run among 24 synthetic bursts
defaults: {synthetic: true, before_peak: 200, after_peak: 120}
simulations:
  - name: black-hole
    synthetic: false
    path: ../../resources/nr/black-hole-gw150914
    radius: 100
    l_max: 2
    before_peak: 750
    taper: 50
  - {name: burst0, parameters: {omega_1: 0.810, omega_2: 0.87}}
  - {name: burst1, parameters: {omega_1: 0.815, omega_2: 0.87}}
  - {name: burst2, parameters: {omega_1: 0.820, omega_2: 0.87}}
  - {name: burst3, parameters: {omega_1: 0.825, omega_2: 0.87}}
  - {name: burst4, parameters: {omega_1: 0.830, omega_2: 0.87}}
  - {name: burst5, parameters: {omega_1: 0.835, omega_2: 0.87}}
  - {name: burst6, parameters: {omega_1: 0.840, omega_2: 0.87}}
  - {name: burst7, parameters: {omega_1: 0.845, omega_2: 0.87}}
  - {name: burst8, parameters: {omega_1: 0.850, omega_2: 0.87}}
  - {name: burst9, parameters: {omega_1: 0.855, omega_2: 0.87}}
  - {name: burst10, parameters: {omega_1: 0.860, omega_2: 0.87}}
  - {name: burst11, parameters: {omega_1: 0.865, omega_2: 0.87}}
  - {name: burst12, parameters: {omega_1: 0.870, omega_2: 0.87}}
  - {name: burst13, parameters: {omega_1: 0.875, omega_2: 0.87}}
  - {name: burst14, parameters: {omega_1: 0.880, omega_2: 0.87}}
  - {name: burst15, parameters: {omega_1: 0.885, omega_2: 0.87}}
  - {name: burst16, parameters: {omega_1: 0.890, omega_2: 0.87}}
  - {name: burst17, parameters: {omega_1: 0.895, omega_2: 0.87}}
  - {name: burst18, parameters: {omega_1: 0.900, omega_2: 0.87}}
  - {name: burst19, parameters: {omega_1: 0.905, omega_2: 0.87}}
  - {name: burst20, parameters: {omega_1: 0.910, omega_2: 0.87}}
  - {name: burst21, parameters: {omega_1: 0.915, omega_2: 0.87}}
  - {name: burst22, parameters: {omega_1: 0.920, omega_2: 0.87}}
  - {name: burst23, parameters: {omega_1: 0.925, omega_2: 0.87}}

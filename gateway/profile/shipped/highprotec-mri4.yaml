# Woodward HighPROTEC MRI4: overcurrent and earth fault relay.
extends: highprotec/common.yaml
model: MRI4
identity: {device_type: [MRI4]}

points:
  - highprotec/current-signals.csv
  - highprotec/current-values.csv

featured: [current_l1, current_l2, current_l3, current_earth_measured, thermal_capacity_used, breaker_wear]

enums:
  trip_cause: {  # named as the relay names its functions
    1: "NORM",
    1201: "IG[1]", 1202: "IG[2]", 1203: "IG[3]", 1204: "IG[4]",
    1306: "ExP[1]", 1307: "ExP[2]", 1308: "ExP[3]", 1309: "ExP[4]",
    2901: "I2>[1]", 2902: "I2>[2]",
    3201: "I[1]", 3202: "I[2]", 3203: "I[3]", 3204: "I[4]", 3205: "I[5]", 3206: "I[6]",
    3801: "ThR"}

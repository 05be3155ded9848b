# Woodward HighPROTEC MRA4: directional feeder relay.
extends: highprotec/common.yaml
model: MRA4
identity: {device_type: [MRA4]}

groups:
  analog: {interval: 30s, priority: low}
  energy: {interval: 60s, priority: low}
  synchronism: {interval: never, priority: low}

points:
  - highprotec/current-signals.csv
  - highprotec/current-values.csv
  - highprotec/voltage-signals.csv
  - highprotec/voltage-values.csv
  - highprotec/mra4-signals.csv
  - highprotec/mra4-values.csv

commands:
  - {name: reset_energy, function: 5, address: 22011, value: true, guarded: true,
     description: Zero every energy counter}

featured: [current_l1, current_l2, current_l3, current_earth_measured, thermal_capacity_used, breaker_wear,
           frequency, voltage_l1, voltage_l2, voltage_l3, voltage_l1_l2, voltage_l2_l3, voltage_l3_l1,
           voltage_residual_measured,
           active_power_total, reactive_power_total, apparent_power_total, cos_phi_total,
           active_energy_import, active_energy_export]

enums:
  trip_cause: {  # named as the relay names its functions
    1: "NORM",
    1001: "AnaP[1]", 1002: "AnaP[2]", 1003: "AnaP[3]", 1004: "AnaP[4]",
    1201: "IG[1]", 1202: "IG[2]", 1203: "IG[3]", 1204: "IG[4]",
    1306: "ExP[1]", 1307: "ExP[2]", 1308: "ExP[3]", 1309: "ExP[4]",
    1310: "Intertripping",
    1401: "f[1]", 1402: "f[2]", 1403: "f[3]", 1404: "f[4]", 1405: "f[5]", 1406: "f[6]",
    1407: "df/dt", 1408: "delta phi",
    2501: "LVRT[1]", 2502: "LVRT[2]",
    2901: "I2>[1]", 2902: "I2>[2]",
    3001: "V012[1]", 3002: "V012[2]", 3003: "V012[3]", 3004: "V012[4]", 3005: "V012[5]", 3006: "V012[6]",
    3201: "I[1]", 3202: "I[2]", 3203: "I[3]", 3204: "I[4]", 3205: "I[5]", 3206: "I[6]",
    3401: "PQS[1]", 3402: "PQS[2]", 3403: "PQS[3]", 3404: "PQS[4]", 3405: "PQS[5]", 3406: "PQS[6]",
    3407: "P", 3408: "Q",
    3501: "PF[1]", 3502: "PF[2]",
    3601: "Q->&V<",
    3801: "ThR",
    4001: "VG[1]", 4002: "VG[2]",
    4101: "V[1]", 4102: "V[2]", 4103: "V[3]", 4104: "V[4]", 4105: "V[5]", 4106: "V[6]",
    4107: "HVRT[1]", 4108: "HVRT[2]"}

# B&K Precision's 9130, after libsigrok's scpi-pps.
format: 1
identity: ["9130"]
remote: SYST:REMOTE
local: SYST:LOCAL
select: :INST:NSEL {channel}
supply:
  voltage: :SOUR:VOLT {volts}
  current_limit: :SOUR:CURR {amps}
  on: :OUTP 1
  off: :OUTP 0
  state: :OUTP?
  read_voltage: :MEAS:VOLT?
meter:
  read: :MEAS:CURR?
  resolution: 1mA

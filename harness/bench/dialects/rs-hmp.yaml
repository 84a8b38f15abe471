# The HMP2020, HMP2030, HMP4030 and HMP4040 of Rohde & Schwarz and Hameg, after libsigrok's scpi-pps.
format: 1
identity: [HMP20, HMP40]
remote: SYST:REM
local: SYST:LOC
select: INST:NSEL {channel}
supply:
  voltage: VOLT {volts}
  current_limit: CURR {amps}
  on: OUTP ON
  off: OUTP OFF
  state: OUTP?
  read_voltage: MEAS:VOLT?
meter:
  read: MEAS:CURR?
  resolution: 0.2mA

# Keysight's E36300 supplies, after libsigrok's scpi-pps. Their readings have more digits than the
# 1 mA that they resolve above their low range.
format: 1
identity: [E363]
remote: SYST:REM
local: SYST:LOC
select: :INST:NSEL {channel}
supply:
  voltage: :SOUR:VOLT {volts}
  current_limit: :SOUR:CURR {amps}
  on: OUTP:STAT ON
  off: OUTP:STAT OFF
  state: OUTP:STAT?
  read_voltage: :MEAS:VOLT?
meter:
  read: :MEAS:CURR?
  resolution: 1mA

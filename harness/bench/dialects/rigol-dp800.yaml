# Rigol's DP800 supplies. Their readings have more digits than their standard resolution of 1 mA.
format: 1
identity: [DP8]
remote: SYST:REMOTE
local: SYST:LOCAL
select: :INST:NSEL {channel}
supply:
  voltage: :SOUR:VOLT {volts}
  current_limit: :SOUR:CURR {amps}
  on: :OUTP:STAT ON
  off: :OUTP:STAT OFF
  state: :OUTP:STAT?
  read_voltage: :MEAS:VOLT:DC?
meter:
  read: :MEAS:CURR:DC?
  resolution: 1mA

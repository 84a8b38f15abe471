# The Keithley 2450 source meter, with its command set switched to SCPI. It waits the interval between
# buffered readings, and stamps each.
format: 1
identity: [MODEL 2450, MODEL 2460, MODEL 2461]
advice: its command set must be SCPI, which `*LANG SCPI` and a restart choose
supply:
  setup: [":SOUR:FUNC VOLT", ":SOUR:VOLT:RANG:AUTO 1"]
  voltage: :SOUR:VOLT:LEV {volts}
  current_limit: :SOUR:VOLT:ILIM {amps}
  on: :OUTP ON
  off: :OUTP OFF
  state: :OUTP?
meter:
  auto_range: :SENS:CURR:RANG:AUTO 1
  range: :SENS:CURR:RANG {amps}
  setup: [':SENS:FUNC "CURR"', ":SENS:CURR:NPLC 0.1", ":SENS:COUN 1"]
  read: :READ?
  buffered:
    most: 100000
    setup:
      - :SENS:CURR:NPLC 0.01
      # The ready-made trigger models switch the output, so this one is built of blocks.
      - :TRIG:LOAD "Empty"
      - :TRIG:BLOC:DEL:CONS 1, {interval}
      - :TRIG:BLOC:MEAS 2, "defbuffer1"
      - :TRIG:BLOC:BRAN:COUN 3, {count}, 1
    read:
      - :TRAC:CLE "defbuffer1"
      - :INIT
      - "*WAI"
      - :TRAC:DATA? 1, {count}, "defbuffer1", READ, REL
    stamped: true

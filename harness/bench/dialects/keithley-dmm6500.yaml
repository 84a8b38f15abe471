# The Keithley DMM6500, with its command set switched to SCPI. Buffered readings use its digitiser,
# which takes an interval of 1 ms or less.
format: 1
identity: [DMM6500, DAQ6510, DMM7510]
advice: its command set must be SCPI, which `*LANG SCPI` and a restart choose
meter:
  auto_range: :SENS:CURR:RANG:AUTO 1
  range: :SENS:CURR:RANG {amps}
  setup: [':SENS:FUNC "CURR:DC"', ":SENS:CURR:NPLC 0.1", ":SENS:COUN 1"]
  read: :READ?
  buffered:
    most: 100000
    setup:
      - :DIG:FUNC "CURR"
      - :DIG:CURR:RANG {amps}
      - :DIG:CURR:SRAT {rate}
      - :DIG:COUN {count}
    read:
      - :TRAC:CLE "defbuffer1"
      - :TRAC:TRIG:DIG "defbuffer1"
      - "*WAI"
      - :TRAC:DATA? 1, {count}, "defbuffer1", READ, REL
    stamped: true

protocol: link
messages:
  - name: ping
    fields:
      - {name: sequence, bits: 16}
  - name: reading
    fields:
      - {name: sensor, bits: 8}
      - {name: at, bits: 32}
      - {name: out, bits: 16}

name: uart
registers:
  - name: control
    doc: Turns the two directions on, and sets the frame.
    fields:
      - {name: tx_enable, width: 1}
      - {name: rx_enable, width: 1}
      - {name: parity, width: 2, lsb: 4, reset: 1}
  - name: baud
    doc: Clock cycles for one bit.
    fields:
      - {name: divisor, width: 16, reset: 434}
  - name: status
    doc: What the line is doing now.
    fields:
      - {name: busy, width: 1, access: ro}
      - {name: level, width: 5, lsb: 8, access: ro}
  - name: events
    doc: Set by the hardware. Write 1 to clear.
    offset: 0x10
    fields:
      - {name: overrun, width: 1, access: w1c}
      - {name: errors, width: 3, access: w1c}

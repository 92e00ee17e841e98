machine: turnstile
states: [locked, open]
events: [coin, push]
transitions:
  - { from: locked, event: coin, to: open, action: unlock }
  - { from: open, event: push, to: locked, action: lock }
  - { from: open, event: coin, to: open }

import c.machine.*
import c.syntax.enum

main(machine, states, events, transitions) ::= {
  /* The <<machine>> state machine. Generated: do not edit. */
  <<enum('state', states)>>

  <<enum('event', events)>>

  <<prototypes(transitions)>>
  <<step(transitions)>>

}.indent

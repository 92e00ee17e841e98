import .syntax.*

transition(from, event, to, action) ::=
  block({if (state == <<from>> && event == <<event>>)}, {
    <<[if(action?, {<<@machine>>_<<action>>();}, @nothing), {return <<to>>;}].strip.separated('\n')>>
  })

step(transitions) ::= function(
  'enum state', {<<@machine>>_step},
  [Parameter('enum state', 'state'), Parameter('enum event', 'event')],
  {
    <<for(transitions, {<<newline()>><<apply('transition', @item)>>})>>
    return state;
  })

prototypes(transitions) ::= for(transitions, if(@item.action?, {
  void <<@machine>>_<<@item.action>>(void);

}))

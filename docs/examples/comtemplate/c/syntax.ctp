<! Pieces of C that know nothing of state machines. !>

@Parameter(type, name) ::= [type=type, name=name]

declare(parameter:Parameter) ::= {<<parameter.type>> <<parameter.name>>}

block(head, body) ::= {
  <<head>> \{
      <<body>>
  \}
}

enum(name, members) ::= {<<block({enum <<name>>}, members.separated(',\n'))>>;}

function(result, name, parameters, body) ::=
  block({<<result>> <<name>>(<<for(parameters, {<<comma()>><<declare(@item)>>})>>)}, body)

<! These two read the loop of whoever calls them. !>
comma() ::= if(@i0.equals(0).not, ', ')
newline() ::= if(@i0.equals(0).not, ['', ''].separated('\n'))

main(methods) ::= for(methods, {def <<@item.name>>(self):
    <<@item.body>>

})

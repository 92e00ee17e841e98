main(methods) ::= for(methods, {
int <<fresh('tmp', @i)>> = load(<<@item.name>>);
store(<<@item.name>>, <<fresh('tmp', @i)>> + 1);

})

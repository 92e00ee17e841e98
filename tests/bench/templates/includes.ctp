import card.*

main(posts) ::= for(posts, card(@item))

card(post) ::= {- <<post.title>> by <<post.author>> (<<post.words>> words)

}

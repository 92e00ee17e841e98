main(posts) ::= for(posts, {
<article>
<h2><<@item.title>></h2>
<p class="by"><<@item.author>>, <<@item.words>> words</p>
<p><<@item.body>></p>
</article>

})

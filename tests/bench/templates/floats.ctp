main(points) ::= for(points, {    [<<@item.x>>, <<@item.y>>, <<@item.z>>],

})

main(rows) ::= {
<table>
<<for(row=rows, do={
<tr>
<<for(@row, {
<td><<@item>></td>

})>></tr>

})>></table>

}

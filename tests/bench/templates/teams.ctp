main(league, season, teams) ::= {
<\!doctype html>
<title><<league>> <<season>></title>
<main>
  <h2>Standings after season <<season>></h2>
  <ol>
<<for(team=teams, do={
    <li<<if(@i.equals(1), { id="leader"})>>><em><<@team.name>></em> has <<@team.points>> points</li>

})>>  </ol>
</main>

}

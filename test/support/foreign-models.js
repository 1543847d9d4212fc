// One tank in each of the other tools' formats. It fills at 1 up to 10, then drains at 2 down to 4.

export const TANK_HY = `define(top, 10)
define(between, \`$1 >= $2 & $1 <= $3')
var level: analog; t: clock; limit: parameter;

automaton tank
  synclabs: full;
  initially filling;
  loc filling: while level <= top wait { dlevel = 1 }
    when level = top sync full goto draining;
  loc draining: while between(level, 4, top) wait { dlevel in [-2, -2] }
    when level = 4 do { t' = 0 } goto filling;
end

var start, reached, r: region;
start := loc[tank] = filling & level = 4 & t = 0;
reached := reach forward from start endreach;
`;

export const TANK_PHA = `top := 10;
automaton tank
  contr_var: level;
  parameter: limit;
  synclabs: turn;
  loc filling: while level <= top wait { level' == 1 };
    when level == top sync turn do { level' == level } goto draining;
  loc draining: while level >= 4 wait { level' == -2 };
    when level == 4 sync turn goto filling;
  initially: filling & level == 4;
end
`;

export const tankXml = (draining = "x' == -2") => `<?xml version="1.0" encoding="iso-8859-1"?>
<sspaceex version="0.2">
  <component id="vessel">
    <param name="x" type="real" dynamics="any" />
    <param name="top" type="real" dynamics="const" />
    <location id="1" name="filling"><invariant>x &lt;= top</invariant><flow>x' == 1</flow></location>
    <location id="2" name="draining"><flow>${draining}</flow></location>
    <transition source="1" target="2"><guard>x &gt;= top</guard></transition>
    <transition source="2" target="1" asap="true"><guard>x &lt;= 4</guard></transition>
  </component>
  <component id="plant">
    <param name="level" type="real" dynamics="any" />
    <bind component="vessel" as="tank"><map key="x">level</map><map key="top">10</map></bind>
  </component>
</sspaceex>`;

export const tankCfg = (forbidden) => `system = plant
initially = "level == 4 & loc(tank) == filling" # a comment
forbidden = "${forbidden}"
`;

<?xml version="1.0" encoding="UTF-8"?>
<sspaceex xmlns="http://www-verimag.imag.fr/xml-namespaces/sspaceex" version="0.2" math="SpaceEx">
  <component id="room">
    <note>A room that loses heat to the outside.</note>
    <param name="temp" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="outside" type="real" local="false" d1="1" d2="1" dynamics="any" controlled="false" />
    <param name="loss" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="power" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="start" type="label" local="false" />
    <param name="stop" type="label" local="false" />
    <location id="1" name="cooling">
      <invariant>-5 &lt;= outside &lt;= 10</invariant>
      <flow>temp' == loss * (outside - temp)</flow>
    </location>
    <location id="2" name="heating">
      <invariant>-5 &lt;= outside &lt;= 10</invariant>
      <flow>temp' == loss * (outside - temp) + power</flow>
    </location>
    <transition source="1" target="2"><label>start</label></transition>
    <transition source="2" target="1"><label>stop</label></transition>
  </component>
  <component id="thermostat">
    <note>The burner lights a fixed time after the room has cooled to the low mark.</note>
    <param name="reading" type="real" local="false" d1="1" d2="1" dynamics="any" controlled="false" />
    <param name="time" type="real" local="true" d1="1" d2="1" dynamics="any" />
    <param name="low" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="high" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="delay" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="start" type="label" local="false" />
    <param name="stop" type="label" local="false" />
    <location id="1" name="idle">
      <invariant>reading &gt;= low</invariant>
      <flow>time' == 0</flow>
    </location>
    <location id="2" name="lighting">
      <invariant>time &lt;= delay</invariant>
      <flow>time' == 1</flow>
    </location>
    <location id="3" name="burning">
      <invariant>reading &lt;= high</invariant>
      <flow>time' == 0</flow>
    </location>
    <transition source="1" target="2">
      <guard>reading &lt;= low</guard>
      <assignment>time := 0</assignment>
    </transition>
    <transition source="2" target="3">
      <label>start</label>
      <guard>time &gt;= delay</guard>
    </transition>
    <transition source="3" target="1">
      <label>stop</label>
      <guard>reading &gt;= high</guard>
    </transition>
  </component>
  <component id="system">
    <param name="temp" type="real" local="false" d1="1" d2="1" dynamics="any" />
    <param name="outside" type="real" local="false" d1="1" d2="1" dynamics="any" controlled="false" />
    <param name="delay" type="real" local="false" d1="1" d2="1" dynamics="const" />
    <param name="start" type="label" local="false" />
    <param name="stop" type="label" local="false" />
    <bind component="room" as="lounge">
      <map key="temp">temp</map>
      <map key="outside">outside</map>
      <map key="loss">0.1</map>
      <map key="power">4</map>
      <map key="start">start</map>
      <map key="stop">stop</map>
    </bind>
    <bind component="thermostat" as="control">
      <map key="reading">temp</map>
      <map key="low">19</map>
      <map key="high">22</map>
      <map key="delay">delay</map>
      <map key="start">start</map>
      <map key="stop">stop</map>
    </bind>
  </component>
</sspaceex>

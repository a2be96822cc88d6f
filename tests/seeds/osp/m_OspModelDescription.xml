<OspModelDescription xmlns="https://open-simulation-platform.com/OspModelDescription/1.0.0" version="1.0">
  <UnitDefinitions><Unit name="m"><BaseUnit m="1"/></Unit></UnitDefinitions>
  <VariableGroups>
    <Generic name="port"><Generic name="there"><Variable ref="x"/></Generic><Generic name="back"><Variable ref="u" unit="m"/></Generic></Generic>
    <Generic name="socket"><Generic name="here"><Variable ref="u"/></Generic><Generic name="forth"><Variable ref="y" unit="m"/></Generic></Generic>
  </VariableGroups>
</OspModelDescription>

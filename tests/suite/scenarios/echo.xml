<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="echo" guid="echo">
  <CoSimulation modelIdentifier="echo" canHandleVariableCommunicationStepSize="true"/>
  <UnitDefinitions>
    <Unit name="m"><BaseUnit m="1"/></Unit>
    <Unit name="furlong"><BaseUnit m="1" factor="201.168"/></Unit>
    <Unit name="K"><BaseUnit K="1"/></Unit>
    <Unit name="degC"><BaseUnit K="1" offset="273.15"/></Unit>
  </UnitDefinitions>
  <TypeDefinitions>
    <SimpleType name="Gear">
      <Enumeration><Item name="low" value="1"/><Item name="high" value="5"/></Enumeration>
    </SimpleType>
  </TypeDefinitions>
  <DefaultExperiment stopTime="1" stepSize="0.25"/>
  <ModelVariables>
    <ScalarVariable name="u" valueReference="0" causality="input"><Real start="0.5" UNIT/></ScalarVariable>
    <ScalarVariable name="n" valueReference="0" causality="input" variability="discrete"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="gear" valueReference="1" causality="input" variability="discrete"><Enumeration declaredType="Gear" start="1"/></ScalarVariable>
    <ScalarVariable name="on" valueReference="0" causality="input" variability="discrete"><Boolean start="false"/></ScalarVariable>
    <ScalarVariable name="label" valueReference="0" causality="input" variability="discrete"><String start=""/></ScalarVariable>
    <ScalarVariable name="level" valueReference="4" causality="input" variability="discrete"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="y" valueReference="5" causality="output"><Real UNIT/></ScalarVariable>
    <ScalarVariable name="out.n" valueReference="10" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="out.gear" valueReference="11" causality="output" variability="discrete"><Enumeration declaredType="Gear"/></ScalarVariable>
    <ScalarVariable name="out.on" valueReference="10" causality="output" variability="discrete"><Boolean/></ScalarVariable>
    <ScalarVariable name="out.label" valueReference="10" causality="output" variability="discrete"><String/></ScalarVariable>
    <ScalarVariable name="out.'a=*'[1, 2]" valueReference="14" causality="output" variability="discrete"><Real/></ScalarVariable>
    <ScalarVariable name="area" valueReference="3" causality="output" initial="exact"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="k" valueReference="1" causality="parameter" variability="fixed"><Real start="1" min="0"/></ScalarVariable>
    <ScalarVariable name="p" valueReference="2" causality="parameter" variability="tunable"><Real start="0" UNIT/></ScalarVariable>
    <ScalarVariable name="twice_k" valueReference="6" causality="calculatedParameter" variability="fixed"><Real/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="7" dependencies="1"/>
      <Unknown index="8" dependencies="2"/>
      <Unknown index="9" dependencies="3"/>
      <Unknown index="10" dependencies="4"/>
      <Unknown index="11" dependencies="5"/>
      <Unknown index="12" dependencies="6"/>
      <Unknown index="13" dependencies=""/>
    </Outputs>
  </ModelStructure>
</fmiModelDescription>

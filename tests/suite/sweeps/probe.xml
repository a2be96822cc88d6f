<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="Probe" guid="probe">
  <CoSimulation modelIdentifier="probe" canHandleVariableCommunicationStepSize="true"/>
  <UnitDefinitions><Unit name="m/s"><BaseUnit m="1" s="-1"/></Unit></UnitDefinitions>
  <TypeDefinitions>
    <SimpleType name="Fate"><Enumeration>
      <Item name="fine" value="1"/><Item name="crash" value="2"/><Item name="fail" value="3"/>
      <Item name="exit" value="4"/><Item name="undefined" value="5"/>
    </Enumeration></SimpleType>
  </TypeDefinitions>
  <DefaultExperiment stopTime="1.5" stepSize="0.5"/>
  <ModelVariables>
    <ScalarVariable name="x" valueReference="1" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="rate" valueReference="0" causality="parameter" variability="fixed"><Real start="1" unit="m/s" max="1e6"/></ScalarVariable>
    <ScalarVariable name="fate" valueReference="0" causality="parameter" variability="fixed"><Enumeration declaredType="Fate" start="1"/></ScalarVariable>
    <ScalarVariable name="n[1,2]" valueReference="1" causality="parameter" variability="fixed"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="status" valueReference="0" causality="parameter" variability="fixed"><Boolean start="false"/></ScalarVariable>
    <ScalarVariable name="label" valueReference="0" causality="parameter" variability="fixed"><String start=""/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs><Unknown index="1" dependencies=""/></Outputs>
    <InitialUnknowns><Unknown index="1" dependencies=""/></InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>

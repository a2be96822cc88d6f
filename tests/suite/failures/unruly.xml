<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="unruly" guid="unruly">
  <CoSimulation modelIdentifier="unruly" canHandleVariableCommunicationStepSize="true"
    canInterpolateInputs="true" canGetAndSetFMUstate="true" canRunAsynchronuously="true"/>
  <LogCategories><Category name="logStatusError"/><Category name="logAll"/></LogCategories>
  <DefaultExperiment startTime="0" stopTime="1" stepSize="0.125"/>
  <ModelVariables>
    <ScalarVariable name="u" valueReference="0" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="x" valueReference="1" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="y" valueReference="2" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="n_in" valueReference="0" causality="input" variability="discrete"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="n" valueReference="1" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="b_in" valueReference="0" causality="input" variability="discrete"><Boolean start="false"/></ScalarVariable>
    <ScalarVariable name="b" valueReference="1" causality="output" variability="discrete"><Boolean/></ScalarVariable>
    <ScalarVariable name="s_in" valueReference="0" causality="input" variability="discrete"><String start=""/></ScalarVariable>
    <ScalarVariable name="s" valueReference="1" causality="output" variability="discrete"><String/></ScalarVariable>
    <ScalarVariable name="instances" valueReference="2" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="process" valueReference="3" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="extra" valueReference="5"><Real/></ScalarVariable>
    <ScalarVariable name="fault" valueReference="2" causality="parameter" variability="fixed"><String start=""/></ScalarVariable>
    <ScalarVariable name="call" valueReference="3" causality="parameter" variability="fixed"><String start="fmi2DoStep"/></ScalarVariable>
    <ScalarVariable name="at" valueReference="3" causality="parameter" variability="fixed"><Real start="0.5"/></ScalarVariable>
    <ScalarVariable name="pause" valueReference="4" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="pedantic" valueReference="2" causality="parameter" variability="fixed"><Boolean start="false"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="2" dependencies=""/>
      <Unknown index="3" dependencies="1"/>
      <Unknown index="5" dependencies=""/>
      <Unknown index="7" dependencies=""/>
      <Unknown index="9" dependencies=""/>
    </Outputs>
    <InitialUnknowns>
      <Unknown index="2" dependencies=""/>
      <Unknown index="3" dependencies="1"/>
      <Unknown index="5" dependencies=""/>
      <Unknown index="7" dependencies=""/>
      <Unknown index="9" dependencies=""/>
    </InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>

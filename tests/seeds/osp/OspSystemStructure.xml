<OspSystemStructure xmlns="http://opensimulationplatform.com/MSMI/OSPSystemStructure" version="0.1">
  <StartTime>0</StartTime>
  <BaseStepSize>0.01</BaseStepSize>
  <Algorithm>fixedStep</Algorithm>
  <Simulators>
    <Simulator name="a" source="m.fmu" stepSize="0.02">
      <InitialValues><InitialValue variable="k"><Real value="5"/></InitialValue></InitialValues>
    </Simulator>
    <Simulator name="b" source="m.fmu"/>
  </Simulators>
  <Functions>
    <LinearTransformation name="line" offset="1" factor="2"/>
    <Sum name="sum" inputCount="2"/>
    <VectorSum name="vectors" inputCount="1" dimension="1"/>
  </Functions>
  <Connections>
    <VariableConnection><Variable simulator="a" name="n"/><Variable simulator="b" name="i"/></VariableConnection>
    <VariableGroupConnection><VariableGroup simulator="a" name="port"/><VariableGroup simulator="b" name="socket"/></VariableGroupConnection>
    <SignalConnection><Variable simulator="a" name="x"/><Signal function="sum" name="in[0]"/></SignalConnection>
    <SignalConnection><Variable simulator="b" name="x"/><Signal function="sum" name="in[1]"/></SignalConnection>
    <SignalConnection><Signal function="sum" name="out"/><Variable simulator="a" name="g"/></SignalConnection>
    <SignalConnection><Variable simulator="a" name="x"/><Signal function="line" name="in"/></SignalConnection>
    <SignalConnection><Signal function="line" name="out"/><Variable simulator="b" name="g"/></SignalConnection>
  </Connections>
</OspSystemStructure>

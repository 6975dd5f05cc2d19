<?xml version="1.0" encoding="utf-8"?>
<XTbML>
  <ContentClassification>
    <TableIdentity>1</TableIdentity>
    <ContentType tc="78">Annuitant Mortality</ContentType>
    <TableName>A made-up table</TableName>
  </ContentClassification>
  <Table>
    <MetaData>
      <ScalingFactor>0</ScalingFactor>
      <TableDescription>A made-up table</TableDescription>
      <AxisDef id="Age">
        <ScaleType tc="3">Age</ScaleType>
        <AxisName>Age</AxisName>
        <MinScaleValue>60</MinScaleValue>
        <MaxScaleValue>62</MaxScaleValue>
        <Increment>1</Increment>
      </AxisDef>
    </MetaData>
    <Values><Axis><Y t="60">0.01</Y><Y t="61">0.2</Y><Y t="62">1</Y></Axis></Values>
  </Table>
</XTbML>

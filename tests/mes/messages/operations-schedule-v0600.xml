<?xml version="1.0" encoding="utf-8"?>
<OperationsSchedule xmlns="http://www.mesa.org/xml/B2MML-V0600">
  <OperationsRequest>
    <ID>000417</ID>
    <Priority>2</Priority>
    <OperationsDefinitionID>panel</OperationsDefinitionID>
    <SegmentRequirement>
      <ProcessSegmentID>cut</ProcessSegmentID>
      <!-- No offset: the plant's time -->
      <EarliestStartTime>2026-01-05T08:00:00</EarliestStartTime>
      <MaterialRequirement>
        <MaterialDefinitionID>blank</MaterialDefinitionID>
        <MaterialUse>Produced</MaterialUse>
        <Quantity><QuantityString>8</QuantityString></Quantity>
      </MaterialRequirement>
    </SegmentRequirement>
    <SegmentRequirement>
      <ProcessSegmentID>cure</ProcessSegmentID>
      <LatestEndTime>2026-01-05T14:00:00</LatestEndTime>
      <MaterialRequirement>
        <MaterialUse>Produced</MaterialUse>
        <Quantity><QuantityString>4</QuantityString></Quantity>
      </MaterialRequirement>
    </SegmentRequirement>
  </OperationsRequest>
</OperationsSchedule>

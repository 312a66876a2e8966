<?xml version="1.0" encoding="utf-8"?>
<ProcessOperationsSchedule xmlns="http://www.mesa.org/xml/B2MML" releaseID="7.0">
  <ApplicationArea><CreationDateTime>2026-01-05T04:30:00Z</CreationDateTime></ApplicationArea>
  <DataArea>
    <Process/>
    <OperationsSchedule>
      <ID>week-2</ID>
      <OperationsRequest>
        <ID>000417</ID>
        <Priority>2</Priority>
        <SegmentRequirement>
          <ID>all</ID>
          <ProcessSegmentID>make</ProcessSegmentID>
          <OperationsDefinitionID>route-7</OperationsDefinitionID>
          <OperationsSegmentID>make</OperationsSegmentID>
          <SegmentRequirementChild>
            <ID>10</ID>
            <EarliestStartTime>2026-01-05T07:00:00Z</EarliestStartTime>
            <LatestEndTime>2026-01-05T13:00:00Z</LatestEndTime>
            <ProcessSegmentID>cure</ProcessSegmentID>
            <OperationsDefinitionID>route-7</OperationsDefinitionID>
            <OperationsSegmentID>cure</OperationsSegmentID>
            <MaterialRequirement>
              <ID>1</ID>
              <MaterialDefinitionID>panel</MaterialDefinitionID>
              <MaterialUse>Material Produced</MaterialUse>
              <Quantity><QuantityString>4</QuantityString></Quantity>
            </MaterialRequirement>
          </SegmentRequirementChild>
        </SegmentRequirement>
      </OperationsRequest>
    </OperationsSchedule>
  </DataArea>
</ProcessOperationsSchedule>

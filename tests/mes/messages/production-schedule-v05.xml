<?xml version="1.0" encoding="utf-8"?>
<b:ProductionSchedule xmlns:b="http://www.wbf.org/xml/B2MML-V05">
  <b:ProductionRequest>
    <b:ID>000417</b:ID>
    <b:StartTime>2026-01-05T07:00:00Z</b:StartTime>
    <b:EndTime>2026-01-05T13:00:00Z</b:EndTime>
    <b:Priority>2</b:Priority>
    <b:SegmentRequirement>
      <b:MaterialRequirement>
        <b:MaterialDefinitionID>panel</b:MaterialDefinitionID>
        <b:MaterialUse>Produced</b:MaterialUse>
        <b:Quantity><b:QuantityString>4</b:QuantityString></b:Quantity>
      </b:MaterialRequirement>
    </b:SegmentRequirement>
  </b:ProductionRequest>
</b:ProductionSchedule>

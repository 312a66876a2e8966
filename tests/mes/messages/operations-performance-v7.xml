<?xml version="1.0" encoding="utf-8"?>
<OperationsPerformance xmlns="http://www.mesa.org/xml/B2MML">
  <ID>report-9</ID>
  <PublishedDate>2026-01-05T07:06:00Z</PublishedDate>
  <OperationsResponse>
    <ID>response-1</ID>
    <OperationsRequestID>000417</OperationsRequestID>
    <SegmentResponse>
      <ID>all</ID>
      <SegmentResponseChild>
        <ID>10</ID>
        <ActualStartTime>2026-01-05T07:00:00Z</ActualStartTime>
        <ProcessSegmentID>cut</ProcessSegmentID>
        <SegmentState>Running</SegmentState>
        <EquipmentActual><ID>1</ID><EquipmentID>mold</EquipmentID></EquipmentActual>
        <EquipmentActual><ID>2</ID><EquipmentID>cut1</EquipmentID></EquipmentActual>
        <MaterialActual>
          <ID>1</ID>
          <MaterialUse>Material Produced</MaterialUse>
          <Quantity><QuantityString>2</QuantityString></Quantity>
        </MaterialActual>
        <MaterialActual>
          <ID>2</ID>
          <MaterialUse OtherValue="Scrap">Other</MaterialUse>
          <Quantity><QuantityString>1</QuantityString></Quantity>
        </MaterialActual>
      </SegmentResponseChild>
      <SegmentResponseChild>
        <ID>20</ID>
        <ProcessSegmentID>cure</ProcessSegmentID>
        <SegmentState>Ready</SegmentState>
      </SegmentResponseChild>
    </SegmentResponse>
  </OperationsResponse>
</OperationsPerformance>

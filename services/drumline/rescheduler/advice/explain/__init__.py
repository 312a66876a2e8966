"""Why an order ends when it does: followed back from its end, one cause at a time."""

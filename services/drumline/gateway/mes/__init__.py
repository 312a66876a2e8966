"""The protocols of the shop floor: B2MML over HTTP, and MQTT."""

"""B2MML, the XML of ISA-95 that ERP and MES systems exchange.

The Business To Manufacturing Markup Language (B2MML) is used courtesy of MESA International.
"""

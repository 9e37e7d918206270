"""Every command and event, defined once. The codecs, the JSON and the reference page come from these definitions."""

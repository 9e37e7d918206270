"""The cluster's processes: both ends of their control line, and the CPUs that they run on."""
